"""Groundwater in the cover: the saturated ground, how far to trust it, and where to drill."""
