"""From settings to the true movement of gaze, head, lids and ball."""
