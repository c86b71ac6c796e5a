"""Plumbing that every part shares: kernels, random numbers, checks, progress, files and text."""
