"""Dispersion images with their curves, and the profiles of shear velocity fitted to them."""
