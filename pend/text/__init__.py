"""From segments to text."""
