"""Replaying a trace on a board and judging the result."""
