"""Final text as key presses in the focused application. Its public face is `pend type`."""
