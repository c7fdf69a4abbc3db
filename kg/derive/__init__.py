"""What is derived from subject-level data: SDTM and ADaM datasets, results and displays, and their lineage."""
