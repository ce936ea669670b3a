"""One module per analysis: frozen settings and a recording in, a result out."""
