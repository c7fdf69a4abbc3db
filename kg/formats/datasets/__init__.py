"""Datasets, and the files that they are exchanged in."""
