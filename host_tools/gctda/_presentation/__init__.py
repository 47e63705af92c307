"""What a user sees: summaries, the report and the command line."""
