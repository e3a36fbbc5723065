"""Reading satellites' files into layers of the store."""
