"""The REST API and the SPARQL protocol."""
