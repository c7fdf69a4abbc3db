"""Who is asking, and what every request must pass."""
