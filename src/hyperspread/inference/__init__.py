"""Rates from the cases so far, and where the outbreak stands. This project's extension."""
