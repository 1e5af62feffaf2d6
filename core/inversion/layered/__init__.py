"""The default method: ray-traced layers with rival models."""
