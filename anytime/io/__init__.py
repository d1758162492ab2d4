"""Files in and out: validation, JSON, spreadsheets, work orders and reports."""

from pathlib import Path

OPERATOR_DEMO = Path(__file__).with_name("operator.json")  # Both the command and the page offer it.
