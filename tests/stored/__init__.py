"""Data folders as releases wrote them, one for each format. They are never written again or edited."""
