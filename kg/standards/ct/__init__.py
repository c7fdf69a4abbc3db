"""CDISC controlled terminology (CT): codelists and their terms, by set and release date."""
