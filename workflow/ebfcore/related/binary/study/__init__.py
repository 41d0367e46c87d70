"""The target `plants`: the dissertation's chapter 3."""
