"""The page as a person sees it: lines, reading order, corrections and stray ink."""
