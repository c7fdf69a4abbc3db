"""Checks of metadata (SHACL) and of data, and the findings, reports and waivers that both share."""
