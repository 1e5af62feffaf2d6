"""The methods that can be checked by hand."""
