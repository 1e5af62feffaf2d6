"""Spreads that overlap or meet along one line, solved as that line."""
