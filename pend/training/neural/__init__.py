"""Trains the neural scorer."""
