"""How each kind of workbook stores its cells. All give the same rows for what looks the same in a spreadsheet."""
