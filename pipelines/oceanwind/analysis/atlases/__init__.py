"""Cutting a grid into chunks, computing each, and publishing them as one atlas."""
