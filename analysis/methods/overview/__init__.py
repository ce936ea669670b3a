"""What the Overview works out before it analyses: the type of the recording, and its cleanest segment."""
