"""The sponsor's own library, its studies and its users, as people change them."""
