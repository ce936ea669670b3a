"""Arrays in, numbers out. The kernels are compiled and release the GIL; none starts a thread."""
