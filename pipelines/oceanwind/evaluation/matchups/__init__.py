"""Searching the observation store for matchups with stations and between missions."""
