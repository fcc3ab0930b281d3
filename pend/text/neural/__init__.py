"""The neural engine: a network, and the features that it reads."""
