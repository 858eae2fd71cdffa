"""A study folder: its settings, rules and designs."""
