"""The files that a runtime starts from. Flashing puts them at the top of the board."""
