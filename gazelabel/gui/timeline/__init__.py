"""Traces, tracks and the overview on their shared time axis."""
