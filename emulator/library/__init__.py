"""The server's files, and the demands for them."""
