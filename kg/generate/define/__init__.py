"""Define-XML 2.1 with value-level metadata, from specializations, CT and a guide or a base define."""
