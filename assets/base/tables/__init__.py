"""How a table is described, validated and read from a user's file."""
