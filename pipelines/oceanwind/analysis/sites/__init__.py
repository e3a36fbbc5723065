"""The series of one site, and its results."""
