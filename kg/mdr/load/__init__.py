"""Files into the store: find out what each is, read it, settle it against what is there, write once."""
