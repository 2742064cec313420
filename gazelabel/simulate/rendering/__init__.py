"""The videos of a simulated recording: the park, the ball and the eyes."""
