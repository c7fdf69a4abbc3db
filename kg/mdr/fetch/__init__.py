"""Downloads from the publishers. What is downloaded goes through the same readers as a user's files."""
