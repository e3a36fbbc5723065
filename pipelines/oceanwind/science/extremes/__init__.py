"""Storm peaks, their distributions and return levels."""
