"""Maps for the report."""
