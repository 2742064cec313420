"""What a tracker measured: clocks, geometry, filters and velocities."""
