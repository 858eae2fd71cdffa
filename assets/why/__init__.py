"""Explains one hour of one zone from stored results. No stage imports this."""
