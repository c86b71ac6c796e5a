"""Swaps of members between groups, which keep group sizes and degrees."""
