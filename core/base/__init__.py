"""Errors, options, tables, files and feedback."""
