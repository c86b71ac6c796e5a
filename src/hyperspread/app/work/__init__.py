"""What a worker process does: it turns the page's form into calls of the library."""
