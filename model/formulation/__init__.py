"""The clearing problem, one module for each family of constraints."""
