"""The long-term level of a feature.

A median over minutes, not a mean: a seizure and its build-up cannot pull it up, yet it follows
a lasting change, such as sleep or a moved electrode, within half its span.
"""

_EPOCH_BLOCKS = 8
_LEARNING_BLOCKS = 64


class Baseline:
    def __init__(
        self, start: "float | None", floor: float, span_blocks: int, headroom: "float | None" = None
    ) -> None:
        self._ceiling = start * headroom if start and headroom else None
        self.level = start or floor
        self._floor = floor
        self._epochs = span_blocks // _EPOCH_BLOCKS
        self._sorted: "list[float]" = []
        self._by_age: "list[float]" = []
        self._epoch = 0.0, 0  # the sum and the count so far
        if start and not headroom:
            self._settle()

    def update(self, value: float) -> float:
        """Take one block's value and return the level. A flat signal teaches nothing."""
        if value <= self._floor:
            return self.level
        if not self._by_age:
            self._insert(value)
            if self._ceiling:
                self.level = min(self.level, self._ceiling)
            if len(self._sorted) == _LEARNING_BLOCKS:
                self._settle()
            return self.level
        total, count = self._epoch
        total += value
        self._epoch = total, count + 1
        if count == _EPOCH_BLOCKS - 1:
            mean = total / _EPOCH_BLOCKS
            self._epoch = 0.0, 0
            self._sorted.remove(self._by_age.pop(0))
            self._by_age.append(mean)
            self._insert(mean)
        return self.level

    def _settle(self) -> None:
        self._by_age = [self.level] * self._epochs
        self._sorted = [self.level] * self._epochs

    def _insert(self, value: float) -> None:
        values = self._sorted
        low, high = 0, len(values)
        while low < high:
            middle = (low + high) >> 1
            if values[middle] < value:
                low = middle + 1
            else:
                high = middle
        values.insert(low, value)
        count = len(values)
        self.level = (values[(count - 1) >> 1] + values[count >> 1]) / 2
