"""Methods that turn a spread into an interpretation."""
