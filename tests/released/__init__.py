"""What earlier releases wrote and offered, and the tests that hold today's code to it."""
