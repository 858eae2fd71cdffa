"""The systems that a study can rerun, each turned into the same input tables."""
