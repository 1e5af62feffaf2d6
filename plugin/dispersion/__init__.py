"""The Dispersion view of the Sections panel."""
