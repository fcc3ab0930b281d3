"""What the pen is being used for: text, shapes or a signature."""
