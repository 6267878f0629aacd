"""CPython with NumPy and Adafruit Blinka."""
