"""The store, the upload route, the cache and the workers."""
