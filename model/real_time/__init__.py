"""The real-time market: commitment every 15 minutes and dispatch every 5."""
