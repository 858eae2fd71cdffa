"""The four questions of the first screen, and their answers."""
