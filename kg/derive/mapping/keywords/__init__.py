"""The keywords that are built in."""
