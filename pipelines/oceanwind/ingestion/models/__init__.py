"""Reading a model's months into layers of the store."""
