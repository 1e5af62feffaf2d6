"""Stations to surfaces: gridding, velocity laws, contours and ties."""
