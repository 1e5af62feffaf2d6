"""First arrivals through layers, and their derivatives. It knows nothing of fitting."""
