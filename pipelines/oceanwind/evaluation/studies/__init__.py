"""A place's long-term wind, its yield, and its satellites set beside a model."""
