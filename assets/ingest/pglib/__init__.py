"""The pglib-uc benchmark."""
