"""The `ochs` command. Nothing in this package is a Python interface."""
