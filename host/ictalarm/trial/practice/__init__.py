"""Trials without hardware or a wearer: the real firmware, on synthetic EEG in simulated time."""
