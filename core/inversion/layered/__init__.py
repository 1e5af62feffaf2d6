"""The default method: candidate models of natural ground, averaged by their evidence."""
