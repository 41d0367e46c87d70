"""Changes of the margins between two years, in the user's sign, with 95% intervals."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ebfcore.levels.draws import Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.sizes import sizes_differ
from ebfcore.numerics.mcmc.draw_summaries import site_summary
from ebfcore.runtime.tables import labelled, stacked


class Moment(NamedTuple):
    """Fitted margins, with what they were fitted to, in the year `time`."""

    inputs: MarginInputs
    margins: Margins
    time: int

    def best(self) -> "Moment":
        """The same year with only the draws that give point estimates."""
        return self._replace(margins=self.margins.best())

    def quantities(self, sites: np.ndarray) -> dict[str, np.ndarray]:
        """(draw, site) location, log scale and 10-year level at these site ids, by name."""
        data = self.inputs.data
        [terms] = self.inputs.terms(np.array([self.time]))
        chosen = slice(None) if len(sites) == len(data.site) else np.isin(data.site, sites)
        location, scale, _ = self.margins.in_year(terms)
        return {
            "location": data.to_user_sign(location[:, chosen]),
            "log_scale": np.log(scale[:, chosen]),
            "level10": data.to_user_sign(self.margins.return_level(10, terms)[:, chosen]),
        }


def _change_draws(
    before: Moment, after: Moment, in_percent: bool
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The ids of the sites that both moments have, and their (draw, site) changes, by quantity.

    The last quantity is the one that the report quotes. Two fits' draws are independent, so any
    pairing of them serves.
    """
    sites = after.inputs.data.site[np.isin(after.inputs.data.site, before.inputs.data.site)]
    old, new = before.quantities(sites), after.quantities(sites)
    count = min(len(old["level10"]), len(new["level10"]))
    draws = {name: new[name][:count] - old[name][:count] for name in new}
    if in_percent:
        # A level may be near zero where most years are dry, so its scale is the least size.
        size = np.maximum(np.abs(old["level10"]), np.exp(old["log_scale"]))
        draws["level10_percent"] = 100 * draws["level10"] / size[:count]
    return sites, draws


def _is_in_percent(moment: Moment) -> bool:
    """Whether the sites differ so much in size that their changes are compared in percent."""
    return moment.margins.IS_REGIONAL and sizes_differ(moment.inputs.data)


def changes(
    against: str, before: Moment, after: Moment, network: Sequence[Moment] = ()
) -> pd.DataFrame:
    """Rows of the table `changes`: in location, log scale and 10-year level, between two moments.

    `against` fills the column of that name. With `pooled`, the change of the level is also given
    less the network's mean change. If the sites are only a part of the `network`, give its moments.
    """
    in_percent = _is_in_percent(network[-1] if network else after)

    def quantities(view: Callable[[Moment], Moment]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The sites and their changes, under this `view` of each moment."""
        sites, found = _change_draws(view(before), view(after), in_percent)
        if after.margins.IS_REGIONAL and len(sites):
            name = list(found)[-1]
            whole = found
            if network:
                whole = _change_draws(view(network[0]), view(network[1]), in_percent)[1]
            found[f"{name}_less_network"] = found[name] - whole[name].mean(axis=1, keepdims=True)
        return sites, found

    sites, draws = quantities(lambda moment: moment)
    best = quantities(Moment.best)[1]
    parts = {name: site_summary(sites, draws[name], True, best[name]) for name in draws}
    return labelled(stacked(parts, "quantity"), against=against, start=before.time, end=after.time)


def network_change(
    inputs: MarginInputs, start: int, end: int, margins: Margins
) -> dict[str, np.ndarray]:
    """(draw,) values of the sites' mean change in the 10-year level between two years, by name."""
    before, after = (Moment(inputs, margins, time) for time in (start, end))
    name, level = list(_change_draws(before, after, _is_in_percent(after))[1].items())[-1]
    return {f"mean_change_{name}": level.mean(axis=1)}


def _moments(
    fit: PeriodMargins, first: PeriodMargins, times: list[int]
) -> dict[str, tuple[Moment, Moment]]:
    """What is compared, by `against`: the ends of `times`, and of the `first` and this period."""
    start, end = (Moment(fit.inputs, fit.fitted, time) for time in (times[0], times[-1]))
    # Fits to periods that overlap are not independent.
    if np.isin(fit.inputs.data.time, first.inputs.data.time).any():
        return {"start": (start, end)}
    before = Moment(first.inputs, first.fitted, first.times(None)[-1])
    return {"start": (start, end), "first_period": (before, end._replace(time=fit.times(None)[-1]))}


def change_table(
    fit: PeriodMargins,
    first: PeriodMargins,
    times: list[int],
    network: tuple[PeriodMargins, PeriodMargins] | None = None,
) -> pd.DataFrame:
    """The table `changes`: over `times`, and from the end of the `first` period to this one's.

    For a tile, `network` has the same two fits of the sample.
    """
    of_network = _moments(*network, times) if network else {}
    table = pd.concat(
        changes(against, *moments, of_network.get(against, ()))
        for against, moments in _moments(fit, first, times).items()
    )
    return table if fit.inputs.settings.trend else table[table["against"] != "start"]
