"""Tables across days, made from stored results without clearing again."""
