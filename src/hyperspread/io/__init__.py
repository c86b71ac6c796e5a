"""Reading and writing files, and taking other libraries' objects."""
