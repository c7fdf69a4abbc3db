"""The RDF model: names, and records as statements."""
