"""Boreholes, outcrops and the interpreter's known depths, as control on every method's depths."""
