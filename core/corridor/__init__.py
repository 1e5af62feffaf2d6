"""A road, pipeline or tunnel: the ground along its alignment, and what must be cut."""
