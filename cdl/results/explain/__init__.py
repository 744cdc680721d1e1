"""One trade's story, and what would have let it settle."""
