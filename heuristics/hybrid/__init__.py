"""Local search over the design, aimed along the front, with bounds that prove how near it is."""
