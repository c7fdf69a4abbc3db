"""Rules on a study's rows: run on datasets, and written out as CORE rules and SHACL."""
