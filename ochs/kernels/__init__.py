"""The compiled solver. `ochs.plain` is the same method as the paper writes it: read that first."""
