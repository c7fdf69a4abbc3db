"""The starter library and the answers that `kg demo` gives to its gap report."""
