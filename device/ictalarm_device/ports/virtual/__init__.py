"""MicroPython as WebAssembly, in the process that the host starts for `--board virtual`."""
