"""One module per satellite format, and what they share."""
