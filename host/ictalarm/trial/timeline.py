"""The trial from start to end as stretches on watch, or off it for one cause."""

from collections.abc import Iterator
from typing import NamedTuple

from ictalarm.trial.findings import OFF, Findings
from ictalarm.trial.times import When
from ictalarm_shared.log_record import TIME_USES

_SEAM_S = 3.0  # the board counts whole seconds


class Stretch(NamedTuple):
    start_s: float
    end_s: float
    use: str
    start: When  # what is really known of start_s

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def stretches(findings: Findings) -> list[Stretch]:
    joined: list[Stretch] = []
    for piece in _pieces(findings):
        last = joined[-1] if joined else None
        clocked_alike = last and (last.start.exact == piece.start.exact or piece.use != "watch")
        if last and last.use == piece.use and clocked_alike:
            joined[-1] = last._replace(end_s=piece.end_s)
        else:
            joined.append(piece)
    return joined


def _pieces(findings: Findings) -> Iterator[Stretch]:
    """A status gives each use's seconds but not their order, so they are laid to join up."""
    history = findings.history
    reached = When(history.start_s, history.start_s)
    last_use = OFF
    for period in history.periods:
        start, end = history.span(period)
        if start.middle_s - reached.middle_s > _SEAM_S:
            yield Stretch(reached.middle_s, start.middle_s, OFF, reached._replace(exact=False))
        uses = [pair for pair in zip(TIME_USES, period.seconds, strict=True) if pair[1]]
        uses.sort(key=lambda pair: pair[0] != last_use)
        time_s = start.middle_s
        for use, seconds in uses:
            known = start
            if use != "watch" and len(uses) > 1:
                known = When(start.earliest_s, end.latest_s, exact=False)
            yield Stretch(time_s, time_s + seconds, use, known)
            time_s, last_use = time_s + seconds, use
        reached = end
    if history.end_s - reached.middle_s > _SEAM_S:
        yield Stretch(reached.middle_s, history.end_s, OFF, reached._replace(exact=False))
