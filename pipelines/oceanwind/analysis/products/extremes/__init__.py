"""The products that give return levels."""
