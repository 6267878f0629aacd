"""The detectors again, in NumPy and SciPy. Nothing here comes from the device's code."""
