"""The request `read`, which needs no session: `reader` is its side in the daemon, and `process` does the work."""
