"""The market passes and what they return."""
