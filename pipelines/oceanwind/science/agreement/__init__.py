"""Matchups, regressions and scores."""
