"""Pick files and tables, one module per format."""
