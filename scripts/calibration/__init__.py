"""The steps of scripts/calibrate.py: earths, their fits, the networks and the error model."""
