"""The embedded Oxigraph store: history graphs, their catalogue, and views of them."""
