"""The emulated Pico: `--board pico:IMAGE.uf2`."""
