"""Between tables and the model: cases and designs in, result tables out."""
