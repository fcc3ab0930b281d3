"""Trains the character HMMs."""
