"""The report that a client is handed."""
