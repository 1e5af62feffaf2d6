"""Values between stations, with their uncertainty."""
