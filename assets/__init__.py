"""Dagster assets, and the readers, schemas and report that they use."""
