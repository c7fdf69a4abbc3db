"""Analyses as CDISC ARS 1.0 describes them, and their results."""
