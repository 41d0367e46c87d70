"""What each file measures, and whether several files measure the same."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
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
_CANONICAL_NAMES = {word: words.split()[0] for words in _SYNONYMS for word in words.split()}
_CANONICAL_NAMES |= dict.fromkeys(["value", "values", "val", "obs", "observation"], "")
# The factor and the shift that turn a value into `factor * value + shift`.
Conversion = tuple[float, float]
_SCENARIO = "experiment_id"
# The traits in which the members of one ensemble differ.
MEMBER_TRAITS = ("variant_label", "realization", "member", "ensemble_member", "number")


@dataclass(frozen=True)
class Quantity:
    """What the values of one file or table measure.

    Attributes
    ----------
    source
        The file's name, for messages.
    name, unit
        As the file spells them; empty if it gives none.
    size
        The number of values.
    traits
        Further facts on which files must agree, such as the climate model.
    hours
        The duration that a table's rows state, or 0.
    standard_name, description
        CF's name for it, and any other words that the file has on it.
    """

    source: str
    name: str = ""
    unit: str = ""
    size: int = 0
    traits: Mapping[str, str] = field(default_factory=dict)
    hours: float = 0.0
    standard_name: str = ""
    description: str = ""


def letters_of(name: str) -> str:
    """A name in lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.casefold())


def is_quantity_name(name: str) -> bool:
    """Whether a column's name, apart from its unit, is a usual one for observed values."""
    return letters_of(units.split_unit(name)[0]) in _CANONICAL_NAMES


def canonical_name(name: str) -> str:
    """The word that a quantity's synonyms share, such as `rain` for `PRCP`.

    It is empty for a generic name such as `value`. An unknown name gives its letters and digits, in
    lower case.
    """
    return _CANONICAL_NAMES.get(letters_of(name), letters_of(name))


def _odd_and_usual(
    quantities: Sequence[Quantity], key: Callable[[Quantity], Any]
) -> tuple[Quantity, Quantity] | None:
    """A quantity whose `key` differs from the commonest, and one with the commonest.

    Returns None if all agree. Quantities with an empty key do not count.
    """
    stated = [quantity for quantity in quantities if key(quantity)]
    if len(counts := Counter(map(key, stated))) < 2:
        return None
    usual = counts.most_common(1)[0][0]
    return next(q for q in stated if key(q) != usual), next(q for q in stated if key(q) == usual)


def _check_traits(quantities: Sequence[Quantity], notes: list[str]) -> None:
    """Raise InputError if files differ in a trait, such as the climate model or member.

    A historical run may join one scenario, which is added to `notes`.
    """
    for trait in dict.fromkeys(trait for quantity in quantities for trait in quantity.traits):

        def key(quantity: Quantity, trait: str = trait) -> str:
            """The trait's value in lower case; empty if it is absent, or a historical run."""
            value = quantity.traits.get(trait, "").casefold()
            return "" if trait == _SCENARIO and "hist" in value else value

        if pair := _odd_and_usual(quantities, key):
            odd, usual = pair
            raise InputError(
                f"{odd.source} has {trait} {odd.traits[trait]!r}, but {usual.source} has "
                f"{usual.traits[trait]!r}. They are not one record: give each model, member or "
                "statistic an analysis of its own."
                + (f" Or pool one model's with `members: {trait}`." * (trait in MEMBER_TRAITS))
            )
    if len(runs := sorted({q.traits[_SCENARIO] for q in quantities if _SCENARIO in q.traits})) > 1:
        notes.append(f"A historical run and its scenario were joined: {' and '.join(runs)}.")


def _conversions(quantities: Sequence[Quantity], unit: str, notes: list[str]) -> list[Conversion]:
    """For each quantity, the (factor, shift) that converts it to `unit`.

    One with no unit is taken to have that unit. Conversions are added to `notes`, and an impossible
    one raises InputError.
    """
    found = []
    sources_by_unit: dict[str, dict[str, None]] = {}
    for quantity in quantities:
        if (conversion := units.conversion(quantity.unit or unit, unit)) is None:
            usual = next(other for other in quantities if other.unit == unit)
            raise InputError(
                f"{quantity.source} has the unit {quantity.unit!r}, but {usual.source} has "
                f"{unit!r}, and one does not plainly convert to the other. Convert that file's "
                "values and correct its unit, or leave it out; `where` chooses among rows."
            )
        if not (quantity.unit and np.allclose(conversion, (1, 0))):
            sources_by_unit.setdefault(quantity.unit, {})[quantity.source] = None
        found.append(conversion)
    notes.append(f"Values and return levels are in {unit}.")
    for file_unit, sources in sources_by_unit.items():
        done = f"converted from {file_unit} to" if file_unit else "no unit is given; taken to be"
        notes.append(f"{some_of(list(sources))}: {done} {unit}.")
    return found


def reconcile(
    quantities: Sequence[Quantity], notes: list[str]
) -> tuple[Quantity, list[Conversion]]:
    """Check that files measure the same thing. Returns it, and each file's conversion to its unit.

    It has the unit that most values have, and the traits of all files. Remarks are added to
    `notes`. Raises InputError, naming the file, if one differs from the others.
    """
    if pair := _odd_and_usual(quantities, lambda quantity: canonical_name(quantity.name)):
        odd, usual = pair
        raise InputError(
            f"{odd.source} holds {odd.name!r}, but {usual.source} holds {usual.name!r}. Set "
            f"`variable: {usual.name}` to leave out the files that lack it or, if they are one "
            "quantity, give it one name."
        )
    _check_traits(quantities, notes)
    sizes, traits = Counter[str](), dict[str, str]()
    for quantity in quantities:
        sizes[quantity.unit] += quantity.size
    # A scenario stands for the historical run that it continues.
    for quantity in sorted(quantities, key=lambda q: "hist" not in q.traits.get(_SCENARIO, "")):
        traits |= quantity.traits
    unit = max(filter(None, sizes), key=sizes.__getitem__, default="")
    conversions = _conversions(quantities, unit, notes) if unit else [(1.0, 0.0)] * len(quantities)
    return replace(quantities[0], unit=unit, traits=traits), conversions
