"""Tables of samples and labels: our own, and any other by a mapping of its columns."""
