"""Reading and writing at a URL, with retries and clear errors."""
