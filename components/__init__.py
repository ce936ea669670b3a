"""Results in, Dash or Plotly objects out."""
