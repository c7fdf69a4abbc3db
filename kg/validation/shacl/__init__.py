"""SHACL over the library: the rules of `shapes/`, the engines that run them, and their findings."""
