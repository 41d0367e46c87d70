"""What each file measures, and whether several files measure the same."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ebfcore.errors import InputError
from ebfcore.io import units
from ebfcore.io.remarks import some_of

_SYNONYMS = [
    "rain rainfall precipitation precip prec prcp pr rr tp",
    "flow discharge streamflow q",
    "level stage waterlevel",
    "temperature temp tas",
    "tmax tx tasmax",
    "tmin tn tasmin",
    "wind windspeed",
    "maximum max maxima annualmax annualmaximum amax peak",
    "minimum min",
]
_MEANING = {word: words.split()[0] for words in _SYNONYMS for word in words.split()}
_MEANING |= dict.fromkeys(["value", "values", "val", "obs", "observation"], "")
_SCENARIO = "experiment_id"


@dataclass(frozen=True)
class Quantity:
    """A file's values: their name and unit, empty if it gives none, and their number.

    `traits` are further facts, such as the climate model, on which files must agree.
    """

    source: str
    name: str = ""
    unit: str = ""
    size: int = 0
    traits: Mapping[str, str] = field(default_factory=dict)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def is_quantity_name(name: str) -> bool:
    """Whether a column's name, apart from its unit, is a usual one for observed values."""
    return _letters(units.split_unit(name)[0]) in _MEANING


def meaning(name: str) -> str:
    """A word that synonyms share; empty for a name such as `value`."""
    return _MEANING.get(_letters(name), _letters(name))


def _odd_one(
    quantities: Sequence[Quantity], key: Callable[[Quantity], Any]
) -> tuple[Quantity, Quantity] | None:
    """A file that differs from most, and one of those. Files that say nothing do not count."""
    stated = [quantity for quantity in quantities if key(quantity)]
    if len(counts := Counter(map(key, stated))) < 2:
        return None
    usual = counts.most_common(1)[0][0]
    return next(q for q in stated if key(q) != usual), next(q for q in stated if key(q) == usual)


def _check_traits(quantities: Sequence[Quantity], notes: list[str]) -> None:
    for trait in dict.fromkeys(trait for quantity in quantities for trait in quantity.traits):

        def key(quantity: Quantity, trait: str = trait) -> str:
            value = quantity.traits.get(trait, "").casefold()
            return "" if trait == _SCENARIO and "hist" in value else value

        if pair := _odd_one(quantities, key):
            odd, usual = pair
            raise InputError(
                f"{odd.source} has {trait} {odd.traits[trait]!r}, but {usual.source} has "
                f"{usual.traits[trait]!r}. They are not one record: give each model, member or "
                "statistic an analysis of its own."
            )
    if len(runs := sorted({q.traits[_SCENARIO] for q in quantities if _SCENARIO in q.traits})) > 1:
        notes.append(f"A historical run and its scenario were joined: {' and '.join(runs)}.")


def usual_unit(quantities: Sequence[Quantity]) -> str:
    """The unit that most values have; empty if no file gives one."""
    sizes = Counter[str]()
    for quantity in quantities:
        if quantity.unit:
            sizes[quantity.unit] += quantity.size
    return sizes.most_common(1)[0][0] if sizes else ""


def _conversions(quantities: Sequence[Quantity], notes: list[str]) -> list[tuple[float, float]]:
    if not (unit := usual_unit(quantities)):
        return [(1.0, 0.0)] * len(quantities)
    found, changed = [], dict[str, dict[str, None]]()
    for quantity in quantities:
        if (conversion := units.conversion(quantity.unit or unit, unit)) is None:
            usual = next(other for other in quantities if other.unit == unit)
            raise InputError(
                f"{quantity.source} has the unit {quantity.unit!r}, but {usual.source} has "
                f"{unit!r}, and one does not plainly convert to the other. Convert that file's "
                "values and correct its unit, or leave it out; `where` chooses among rows."
            )
        if not (quantity.unit and np.allclose(conversion, (1, 0))):
            changed.setdefault(quantity.unit, {})[quantity.source] = None
        found.append(conversion)
    notes.append(f"Values and return levels are in {unit}.")
    for own, sources in changed.items():
        done = f"converted from {own} to" if own else "no unit is given; taken to be"
        notes.append(f"{some_of(list(sources))}: {done} {unit}.")
    return found


def reconcile(quantities: Sequence[Quantity], notes: list[str]) -> list[tuple[float, float]]:
    """For each file, the factor and then the shift to the unit that most values have.

    Raises InputError, naming the file, if one holds something else than the others.
    """
    if pair := _odd_one(quantities, lambda quantity: meaning(quantity.name)):
        odd, usual = pair
        raise InputError(
            f"{odd.source} holds {odd.name!r}, but {usual.source} holds {usual.name!r}. Set "
            f"`variable: {usual.name}` to leave out the files that lack it or, if they are one "
            "quantity, give it one name."
        )
    _check_traits(quantities, notes)
    return _conversions(quantities, notes)
