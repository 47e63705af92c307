"""Table images, and where a board keeps them."""
