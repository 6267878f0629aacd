"""What the cascade reports. An event is a list: its kind, its block, then the fields below."""

FEATURE = "feature"  # stage index, passed, one value a channel; only while tracing
CANDIDATE = "candidate"  # stage 1's values
VERDICT = "verdict"  # confirmed, stage 2's last values (none if a gap cut it short)
ALARM = "alarm"  # the deciding stage's values
