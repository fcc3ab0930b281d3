"""Builds and evaluates models. The only room that imports torch."""
