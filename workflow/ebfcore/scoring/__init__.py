"""Floor 6. The table of methods, their scores, the baselines, and the choice among them."""
