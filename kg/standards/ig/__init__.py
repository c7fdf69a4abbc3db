"""The SDTM model and the implementation guides (SDTMIG, CDASHIG and their kin): classes, datasets, variables."""
