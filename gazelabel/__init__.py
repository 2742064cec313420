"""Label eye movements, compare them with detectors, and measure agreement."""
