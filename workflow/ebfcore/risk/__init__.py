"""Floor 9. How likely jointly: the chance that many sites are hit in one year."""
