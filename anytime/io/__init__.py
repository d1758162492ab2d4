"""Files in and out: validation, JSON, spreadsheets, work orders and reports."""
