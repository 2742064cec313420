"""The contents of the docks and bars around the timeline."""
