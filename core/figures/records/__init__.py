"""Shot records with their picks, for the Sections panel and the report."""
