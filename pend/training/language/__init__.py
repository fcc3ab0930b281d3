"""Counting language models from text."""
