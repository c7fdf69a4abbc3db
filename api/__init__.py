"""`kg serve`: the SPARQL protocol, the REST API and the curator's pages. All are thin callers of `kg`."""
