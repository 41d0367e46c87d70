"""Whether values are amounts, rates or states, which decides what a window makes of them."""

import re
from typing import NamedTuple

from ebfcore.errors import InputError
from ebfcore.io import units
from ebfcore.io.quantities import Quantity
from ebfcore.settings.reading import ReadOptions

# Words of columns, variables and CF standard names, and providers' codes.
_STATES = re.compile(
    r"flow|discharge|runoff|abfluss|d[eé]bit|stage|level|height|pegel|temperature|wind|gust|swe|"
    r"snow.?(depth|water|pack|amount)|water.?(equivalent|depth|content)|moisture|precipitable|"
    r"(?<![a-z\d])(q|temp|tas|t(as)?m(ax|in)|t[xng]k?|sd|sn[dw]|snwd|wesd|0006[05])(?![a-z\d])"
)
_RAIN = re.compile(
    r"(?<!d)(?<!ter)rain|precip|prec(tot|[ctl]?(?![a-z]))|prcp|snowfall|niederschlag|regen|"
    r"neerslag|plui|pluv|lluvia|pioggia|chuva|nedb|"
    r"(?<![a-z\d])(pr|rr|tp|ppt|a?pcp|prate|rsk?|r1|rws|snow|wesf|mdpr|evap|00045)(?![a-z\d])"
)
# In SI units: rain is measured in less than a tenth of a metre, and falls slower than any wind.
_LONGEST, _FASTEST = 0.1, 0.05


class Nature(NamedTuple):
    """What is declared of some values.

    Attributes
    ----------
    kind
        "amount" of each step, such as rain in mm; a "rate" that adds up to one; or a "state", such
        as a flow or a temperature, which is averaged.
    unit
        The one that goes with that.
    is_sure
        Whether more than the unit says so. If not, the values must confirm it.
    """

    kind: str
    unit: str
    is_sure: bool = True

    def per_hour(self, step_hours: float) -> tuple[float, str]:
        """The total of a value of 1 that lasts an hour, where amounts have this step; its unit."""
        return units.total_in_an_hour(self.unit) or (1 / step_hours, self.unit)


def nature_of(quantity: Quantity, options: ReadOptions) -> Nature | None:
    """What the settings, the unit, CF's attributes and the name declare; None if nothing does."""
    # The setting `units` may only name the depths to which a file's rates add up.
    names_total = units.total_in_an_hour(quantity.unit) and units.in_metres(options.units or "")
    text = quantity.unit if names_total else options.units or quantity.unit
    unit = units.parse_unit(text)
    summed = Nature("rate" if units.total_in_an_hour(text) else "amount", text)
    if options.duration_statistic != "auto":
        return summed if options.duration_statistic == "sum" else Nature("state", text)
    if unit and unit.kind in ("temperature", "pressure", "volume/time"):
        return Nature("state", text)
    if "sum" in quantity.traits.get("cell_methods", ""):
        return summed
    for name in (quantity.standard_name, quantity.name, quantity.description):
        if _STATES.search(name.casefold()):
            return Nature("state", text)
        if _RAIN.search(name.casefold()):
            return summed
    if unit is None or unit.kind == "volume":
        return None
    if unit.kind == "length/time" and unit.scale > _FASTEST:
        return Nature("state", text)
    is_large = unit.kind == "length" and unit.scale >= _LONGEST
    return Nature("state" if is_large else summed.kind, text, is_sure=False)


def unknown_nature(quantity: Quantity) -> InputError:
    """The error for values of which it cannot be known whether a window sums or averages them."""
    what = repr(quantity.name) if quantity.name else "its values"
    return InputError(
        f"{quantity.source} does not say enough of {what} for `durations`. Set "
        "`duration_statistic: sum` for rain, with `units` such as mm/h if it is a rate, or "
        "`duration_statistic: mean` for flow, stage, snow water or temperature."
    )
