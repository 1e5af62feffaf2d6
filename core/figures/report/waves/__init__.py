"""The chapter on surface waves, and what the other chapters say of them."""
