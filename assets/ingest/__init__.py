"""From source files to a day's topology, fleet, load and events."""
