"""Scripts that the host runs on a board. They use only what stock MicroPython has."""
