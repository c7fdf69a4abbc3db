"""Writes the generated pages of the manual, in a checkout: `python -m kg.manual`."""
