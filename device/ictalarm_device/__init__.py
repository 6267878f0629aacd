"""The code that runs on the board."""
