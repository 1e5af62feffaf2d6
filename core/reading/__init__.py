"""Files and tables to spreads and boreholes on the map."""
