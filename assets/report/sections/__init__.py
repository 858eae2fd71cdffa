"""The tables and charts of each section of the page. Each module's `shown` gives them by name."""
