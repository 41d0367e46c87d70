"""Floor 4. Users' files in, and exports out. Nothing else reads files made by other people."""
