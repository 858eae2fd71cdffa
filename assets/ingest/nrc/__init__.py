"""Readers for the reports of the US Nuclear Regulatory Commission."""
