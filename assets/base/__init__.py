"""What every stage stands on: files, table schemas, the store and a study's settings."""
