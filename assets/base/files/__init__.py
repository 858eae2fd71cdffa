"""Reading and writing files, local or remote."""
