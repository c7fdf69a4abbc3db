"""A study's design in the terms of USDM 4: its readers, and the schedule, datasets and tables that follow from it."""
