"""The board's side of a replay: docs/protocol.md."""
