"""Floor 8. How high: GEV margins, return levels and their changes."""
