"""File formats. A reader is handed a file's content, and fetches nothing."""
