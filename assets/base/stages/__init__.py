"""What a stage is, and how the stages of a day hand their results on."""
