"""Radio models and the profiles that describe them."""
