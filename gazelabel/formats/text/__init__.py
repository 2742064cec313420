"""Delimited text, however it was saved: encodings, headers, cells and numbers."""
