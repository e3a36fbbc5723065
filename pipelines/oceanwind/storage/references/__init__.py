"""Kerchunk references, and reading a file's arrays through them."""
