"""The conformance rules, in SHACL."""
