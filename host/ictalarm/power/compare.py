"""Two results side by side, and whether the second draws more."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ictalarm.errors import InputError
from ictalarm.power import result, stored
from ictalarm.power.measured import measure, summarise
from ictalarm.power.readers import ReadOptions
from ictalarm.power.session import SETTINGS
from ictalarm.power.tables import COST_TITLES, PHASE_TITLES

FORMAT = "ictalarm-power-comparison"
VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Change:
    name: str
    unit: str
    before: float | None
    after: float | None
    fraction: float | None
    regression: bool


@dataclass(frozen=True, kw_only=True)
class Comparison:
    before: str
    after: str
    changes: list[Change]
    regression: bool
    warnings: list[str]

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, "version": VERSION, **asdict(self)}


@dataclass(frozen=True)
class _Figure:
    value: float
    unit: str
    is_steady: bool = True
    """Peaks, and differences between means, vary too much from run to run to fail a job on."""


@dataclass(frozen=True)
class _Side:
    origin: str
    kind: tuple[bool, float | None]
    figures: dict[str, _Figure]
    warnings: list[str]


def compare(
    before: Path, after: Path, *, limit: float | None = None, options: ReadOptions | None = None
) -> Comparison:
    """Each is a session, a saved result or a meter's export.

    With a `limit`, a steady figure that rose by more than that fraction, or is gone, regressed.
    """
    old, new = _read_side(before, options), _read_side(after, options)
    if not old.figures.keys() & new.figures.keys():
        raise InputError(
            f"{before} and {after} share no figure: one has phases and the other has none."
        )
    changes = []
    for name, figure in (old.figures | new.figures).items():
        was, now = old.figures.get(name), new.figures.get(name)
        regression = False
        if limit is not None and was and was.is_steady and figure.is_steady:
            regression = now is None or now.value - was.value > limit * abs(was.value)
        changes.append(
            Change(
                name=name,
                unit=figure.unit,
                before=was.value if was else None,
                after=now.value if now else None,
                fraction=(now.value - was.value) / abs(was.value)
                if was and now and was.value
                else None,
                regression=regression,
            )
        )
    warnings = [f"{before.name}: {text}" for text in old.warnings]
    warnings += [f"{after.name}: {text}" for text in new.warnings]
    if old.kind[0] != new.kind[0]:
        warnings.append("One side is an estimate and the other is not.")
    if old.kind[1] and new.kind[1] and abs(old.kind[1] / new.kind[1] - 1) > 0.02:
        warnings.append("The supply voltages differ, which changes the current by itself.")
    return Comparison(
        before=old.origin,
        after=new.origin,
        changes=changes,
        regression=any(change.regression for change in changes),
        warnings=warnings,
    )


def _read_side(path: Path, options: ReadOptions | None) -> _Side:
    if path.is_dir() and not (path / SETTINGS).exists() and (path / result.FILE).exists():
        path = path / result.FILE
    if path.suffix.lower() == ".json" and not path.is_dir():
        document = stored.read_document(path, result.FORMAT, result.VERSION)
    else:
        document = summarise(measure(path, options)).to_json()
    try:
        kind = (bool(document["estimate"]), document["supply_v"] and float(document["supply_v"]))
        return _Side(str(document["origin"]), kind, _figures(document), list(document["warnings"]))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise stored.damaged(path, error) from error


def _figures(document: dict[str, Any]) -> dict[str, _Figure]:
    figures = {}
    # A session's whole trace is mostly its sync pattern and its alarm.
    if not document["phases"]:
        figures["mean"] = _Figure(float(document["mean_ma"]), "mA")
        if document["trace"]:
            figures["peak"] = _Figure(float(document["trace"]["peak_ma"]), "mA", False)
    for phase in document["phases"]:
        title = PHASE_TITLES[phase["name"]]
        figures[f"{title}, mean"] = _Figure(float(phase["mean_ma"]), "mA")
        figures[f"{title}, peak"] = _Figure(float(phase["peak_ma"]), "mA", False)
    for name, mean_ma in document["estimated_phases_ma"].items():
        figures[f"{PHASE_TITLES[name]}, mean"] = _Figure(float(mean_ma), "mA")
    for share in document["breakdown"]:
        figures[share["name"]] = _Figure(float(share["mean_ma"]), "mA")
    for key, title in COST_TITLES.items():
        if cost := document[key]:
            is_steady = cost["duration_ms"] is not None
            figures[f"{title}, above rest"] = _Figure(
                float(cost["extra_charge_uc"]), "µC", is_steady
            )
    return figures
