"""The compiled pairwise likelihood."""
