"""Finding, surveying and reading gridded models, on the workers."""
