"""The wearable on its own: watching, sounding, and keeping the log, with no host."""
