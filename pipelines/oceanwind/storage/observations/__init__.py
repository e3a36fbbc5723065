"""The observation store: its manifest, layers and segments."""
