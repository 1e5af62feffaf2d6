"""The survey document, and the one workflow that turns it into results."""
