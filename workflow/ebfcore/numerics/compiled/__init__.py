"""The compiler, its cache, and compiled loops of general use."""
