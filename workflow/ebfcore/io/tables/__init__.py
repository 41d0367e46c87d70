"""From a text table or a workbook to single records."""
