"""Rayleigh waves: their dispersion as measured on records, and as modelled for level layers."""
