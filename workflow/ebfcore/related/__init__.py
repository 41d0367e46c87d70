"""Floor 13. Three related models, a folder each. The EBF core can be read without them."""
