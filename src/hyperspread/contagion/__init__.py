"""Exact simulation of contagion, and its mean-field equations."""
