"""CircuitPython's safemode.py. In safe mode code.py does not run, so the alarm would be silent."""

import microcontroller
import supervisor

_reasons = supervisor.SafeModeReason
if supervisor.runtime.safe_mode_reason in (
    _reasons.BROWNOUT,
    _reasons.HARD_FAULT,
    _reasons.WATCHDOG,
):
    microcontroller.reset()
