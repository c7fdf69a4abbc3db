"""Tables, listings and figures, from a reporting event and its results."""
