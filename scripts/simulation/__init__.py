"""Surveys with known answers. Nothing here shares code with Rockhead."""
