"""The two pages of studies: their participants, and their questions."""
