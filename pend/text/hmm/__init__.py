"""The thesis's engine: hidden Markov models of characters, and the features that they read."""
