"""What differs on Windows, tested by emulation."""
