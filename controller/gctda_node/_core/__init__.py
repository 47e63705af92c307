"""The queue, and every rule about what to send and when. There is no clock and no radio here."""

from .core import Core, Decision

__all__ = ["Core", "Decision"]
