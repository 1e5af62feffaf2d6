"""Spreads, stations and picks, and how tables become them."""
