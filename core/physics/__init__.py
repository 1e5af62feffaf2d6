"""Closed forms: head waves, reflections, rock properties and survey design."""
