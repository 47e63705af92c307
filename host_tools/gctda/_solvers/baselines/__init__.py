"""What scheduling is compared with: full power, and the best fixed setting."""
