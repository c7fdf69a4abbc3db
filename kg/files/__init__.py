"""The one layer that opens and writes files, and knows how people really save them."""
