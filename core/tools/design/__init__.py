"""Planning a survey: its layout, its stake-out, and the error to expect."""
