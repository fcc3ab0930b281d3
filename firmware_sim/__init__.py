"""The tablet's side of the wire, on a pseudo-terminal."""
