"""Figures as plain dictionaries: building Plotly's graph objects would take longer than most analyses."""
