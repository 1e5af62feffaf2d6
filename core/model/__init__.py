"""What is passed around: spreads, boreholes, interpretations, rasters and result tables."""
