"""Bringing the observation store up to date with its sources."""
