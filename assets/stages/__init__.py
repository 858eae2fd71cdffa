"""The work behind each asset, free of Dagster."""
