"""What the terminal, the JSON object and the report all show: figures, and their wordings."""

from .units import joules, percent

__all__ = ["joules", "percent"]
