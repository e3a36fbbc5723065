"""Buoys, masts and lidars: from the files that a user names to clean records."""
