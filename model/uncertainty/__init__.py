"""Forecast errors, and the reserves that cover them."""
