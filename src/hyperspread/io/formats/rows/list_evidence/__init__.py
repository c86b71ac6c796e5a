"""Evidence that rows are not a group list. Each doubt names a way to read them rightly."""
