"""Fits and measures the signature verifier."""
