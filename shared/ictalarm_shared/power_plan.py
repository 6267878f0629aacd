"""The power plan: what the board does in a session, and how a meter can tell its phases apart."""

VERSION = 1
PLAN_FILE = "/power_plan.json"
STIMULUS_FILE = "/power_stimulus.bin"
COUNT_FILE = "/power_count.json"

PHASES = ("idle", "acquisition", "stage1", "always_on", "cascade", "alarm")

# A flag is both marker pins high, which the cascade never does. Its length is its code:
# one unit ends a phase, and index + 2 units begin PHASES[index].
FLAG_UNIT_MS = 50
END_FLAG_UNITS = 1
FIRST_PHASE_FLAG_UNITS = 2

# For meters without logic inputs, the plan opens by switching its loads in a Barker-13 pattern,
# which matches itself at one offset only.
SYNC_PATTERN = (1, 1, 1, 1, 1, 0, 0, 1, 1, 0, 1, 0, 1)
SYNC_STEP_MS = 250


def phase_start_ms(index: int, phase_ms: int, settle_ms: int) -> int:
    """When a phase begins, counted from the start of the sync pattern."""
    return len(SYNC_PATTERN) * SYNC_STEP_MS + settle_ms + index * (settle_ms + phase_ms)
