"""Profiles of shear velocity, fitted to dispersion curves."""
