"""Forms: `routing` finds the region of a stroke, `session` runs the form, and `boxes` reads a row of boxes."""
