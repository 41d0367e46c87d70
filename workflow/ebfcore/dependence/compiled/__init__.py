"""The compiled loss of a basis."""
