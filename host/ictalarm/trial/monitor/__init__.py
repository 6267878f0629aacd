"""`trial monitor`: follows a board live, and raises alerts of its own."""
