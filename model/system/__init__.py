"""A power system over a horizon, as frozen data."""
