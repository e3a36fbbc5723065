"""The public functions, with their options and the types of their results."""
