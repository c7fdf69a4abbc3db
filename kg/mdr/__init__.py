"""The metadata repository's own operations: load, fetch, curate, compare and search."""
