"""Floor 11. The self-contained HTML report of an analysis."""
