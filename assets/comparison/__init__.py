"""Savings, impact, security, the backcast and postings."""
