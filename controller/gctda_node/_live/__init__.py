"""What a live node adds to the core: the clock, payloads, and the care of a radio."""

from .clock import Clock

__all__ = ["Clock"]
