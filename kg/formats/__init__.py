"""A study's documents as records, with their readers and writers: Define-XML, USDM and datasets."""
