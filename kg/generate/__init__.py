"""What is generated from the standards: Define-XML and case report forms."""
