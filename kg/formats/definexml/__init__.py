"""A study's data specification: what its Define-XML says, and the forms that this comes in and goes out as."""
