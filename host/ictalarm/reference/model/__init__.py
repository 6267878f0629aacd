"""The learned stage's parts: its features, its memory of the wearer, and its fitting."""
