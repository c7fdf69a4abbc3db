"""A whole build: collected data to datasets, their defines and the reports on both."""
