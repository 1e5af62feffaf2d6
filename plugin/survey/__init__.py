"""The guided window, Open Survey."""
