"""Running totals: through each day, as ERA5-Land's are, or for longer, as a weighing gauge's."""

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io.nature import nature_of
from ebfcore.io.quantities import Quantity
from ebfcore.io.times import DAY
from ebfcore.io.units import parse_unit
from ebfcore.settings.reading import ReadOptions

_SAMPLE_VALUES, _SAMPLE_SITES = 20_000, 40
# A fixed daily cycle falls by the same amount each day, and a total does not.
_LEAST_FALL_SIZES = 5
# A longer total has so many rises for each fall, and so many dry spells in which it stands still.
_RISES_PER_FALL, _LEAST_PAUSES = 6, 20


def _running_total(quantity: Quantity, how: str) -> InputError:
    """The error for values that accumulate, with words on `how`."""
    return InputError(
        f"{quantity.source}: {quantity.name or 'each series'} is a running total, which "
        f"accumulates {how}. So its maxima are not those of one step. Keep the first value after "
        "each restart, and subtract from each of the others the one before it."
    )


class Sawtooth:
    """How much some series rise and fall at each hour of the day, gathered a piece at a time."""

    def __init__(self) -> None:
        self._rises = np.zeros(24)
        self._falls = np.zeros(24)
        self._fall_sizes: set[float] = set()
        self._is_sampled = np.zeros(24, dtype=bool)
        # The steps that rise, that fall, and that rise after standing still above zero.
        self._counts = np.zeros(3)

    def add(self, seconds: np.ndarray, values: np.ndarray) -> None:
        """Take in a sample of (time, site) `values`, whose times are `seconds` since 1970."""
        sample = values[:, :: 1 + values.shape[1] // _SAMPLE_SITES]
        sample = sample[: _SAMPLE_VALUES // max(sample.shape[1], 1)]
        seconds = seconds[: len(sample)]
        gaps = np.diff(seconds)
        is_daily = (gaps > 0) & (gaps <= 1.5 * DAY)
        old, new = sample[:-1][is_daily], sample[1:][is_daily]
        resumes = (new > old)[1:] & ((new == old) & (old > 0))[:-1]
        self._counts += (new > old).sum(), (new < old).sum(), resumes.sum()
        if not (is_step := (gaps > 0) & (gaps <= DAY / 4)).any():
            return
        changes = np.nan_to_num(np.diff(sample, axis=0)[is_step], posinf=0, neginf=0)
        hours = (seconds[1:][is_step] % DAY // 3600).astype(int)
        self._is_sampled[hours] = True
        self._rises += np.bincount(hours, changes.clip(min=0).sum(axis=1), 24)
        self._falls -= np.bincount(hours, changes.clip(max=0).sum(axis=1), 24)
        self._fall_sizes.update(changes[changes < 0][:100].tolist())

    def check(self, quantity: Quantity, options: ReadOptions) -> None:
        """Raise InputError if a depth hardly ever falls, or only at fixed hours."""
        unit = parse_unit(quantity.unit)
        # A running maximum, as of gusts, has the right block maxima.
        if (unit and unit.kind != "length") or "max" in quantity.name.casefold():
            return
        n_rises, n_falls, n_pauses = self._counts
        nature = nature_of(quantity, options)
        if (
            n_rises >= _RISES_PER_FALL * n_falls
            and n_pauses >= _LEAST_PAUSES
            and not (nature and nature.is_sure and nature.kind == "state")
        ):
            raise _running_total(quantity, "and hardly ever starts again")
        restarts = self._falls > 0.05 * self._falls.sum()
        others = self._is_sampled & ~restarts
        if (
            len(self._fall_sizes) >= _LEAST_FALL_SIZES
            and 3 * restarts.sum() <= others.sum()
            and self._falls[others].sum() < 0.01 * self._falls.sum()
            and (self._rises[others] > 0).mean() > 0.8
        ):
            raise _running_total(quantity, "and starts again at a fixed time of day")
