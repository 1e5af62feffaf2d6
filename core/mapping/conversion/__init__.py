"""Times to depths, by velocity laws and boreholes."""
