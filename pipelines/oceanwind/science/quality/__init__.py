"""Removing and correcting faulty observations."""
