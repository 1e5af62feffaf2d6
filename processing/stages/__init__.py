"""The stages that algorithms share: reading, inverting, gridding and drawing."""
