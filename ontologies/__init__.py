"""The OWL vocabulary."""
