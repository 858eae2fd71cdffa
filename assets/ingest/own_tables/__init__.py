"""A system written in the product's own tables."""
