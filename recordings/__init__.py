"""The Recording type and one reader per format: files in, channels out."""
