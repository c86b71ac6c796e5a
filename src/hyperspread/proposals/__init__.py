"""What a plan says, however it was found: its changes, its figures, its words and its CSV."""
