"""The schemas of the input and result tables."""
