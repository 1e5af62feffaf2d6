"""What every algorithm is built on: parameters in, outputs out."""
