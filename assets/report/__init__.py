"""The HTML report, the workbook and exported files."""
