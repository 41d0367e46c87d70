"""Floor 1. Files, seeds, threads and provenance: what every job needs, with no statistics."""
