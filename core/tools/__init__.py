"""Rock properties, pitfalls, reflections and survey design."""
