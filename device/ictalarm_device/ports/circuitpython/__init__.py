"""CircuitPython 8 and later."""

from ictalarm_device.ports.circuitpython import heap

_HEAP_ANCHOR = heap.claim()
