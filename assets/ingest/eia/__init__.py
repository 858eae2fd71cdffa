"""Readers for the spot prices of the US Energy Information Administration."""
