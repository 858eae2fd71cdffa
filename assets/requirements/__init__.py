"""Forecast errors, uncertainty requirements, scarcity inputs and the rules in force."""
