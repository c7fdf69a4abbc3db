"""CDISC's standards as records, with their readers and writers, and the notions that they share."""
