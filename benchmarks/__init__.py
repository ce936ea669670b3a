"""Measurements of speed, memory and error rates. Each module runs with `python -m benchmarks.NAME`."""
