"""Requests in and events out, over ZeroMQ."""
