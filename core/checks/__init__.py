"""Checks on picks that need no model of the ground."""
