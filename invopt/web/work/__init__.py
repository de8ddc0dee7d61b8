"""What the pages ask of their workers. Only these functions read a user's files, and none runs in the server."""
