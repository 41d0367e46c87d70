"""What each data provider's files leave unsaid: their columns, codes, flags and units."""
