"""Matplotlib figures of plain arrays and tables. Nothing here knows a result."""
