"""The result tables, which are all that grids, figures and the dock need."""
