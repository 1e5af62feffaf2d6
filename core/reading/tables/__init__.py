"""What a table's columns mean, and which stations its picks name."""
