"""The Sections panel."""
