"""Who pays and who gains: every party, each generator, households and the capacity market."""
