"""Readers for NYISO's public reports."""
