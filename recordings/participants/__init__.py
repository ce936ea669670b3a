"""A study's participants table: reading it, and matching its rows to recordings."""
