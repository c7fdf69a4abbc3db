"""The processes that run what may take long."""
