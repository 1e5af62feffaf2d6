"""What follows from a finished surface."""
