"""What was said about a recording: schemes, tracks, edits and their history."""
