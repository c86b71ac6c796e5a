"""Where things go in the page's figures. The templates draw them, and the browser the text."""
