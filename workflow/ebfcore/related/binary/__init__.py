"""The max-stable model for rare binary events (dissertation, chapter 3), and its rivals."""
