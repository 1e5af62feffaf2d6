"""The Records view of the Sections panel."""
