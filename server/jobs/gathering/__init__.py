"""The jobs of the pages that gather results of several recordings, or of none."""
