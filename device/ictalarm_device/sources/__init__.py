"""Where samples come from. Every source fills a ring with the same frames."""

# Why a live source is not delivering.
USB_POWER = "usb"
SILENT = "silent"
BAD_STATUS = "status"
OVERRUN = "overrun"

# Millisecond ticks wrap at a multiple of this in every runtime.
TICK_MASK = (1 << 29) - 1


class FrontEndError(Exception):
    """The front end cannot be started. The message says what to check."""
