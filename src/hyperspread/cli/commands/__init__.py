"""A module for each command: its options in, a library call, and text or JSON out."""
