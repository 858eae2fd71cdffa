"""The `reserve-rerun` command."""
