"""The only code that reads files made by other people."""
