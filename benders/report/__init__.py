"""A result for people to read: in the terminal, and as a web page."""
