"""Radios, traces, problems and schedules, in seconds and in the ticks of a table."""
