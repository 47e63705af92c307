"""Offline schedules, bounds and baselines for framed problems. docs/sensors.md has the method."""
