"""How often a place is hit with its neighbours, against gauges that were hidden from the fit.

Each third of the gauges is hidden in turn. The measure is the chance that a hidden gauge exceeds
its 2- or 5-year level when its nearest kept gauge does, and when its nearest hidden one does.
Simulated records get the real one's length, gaps and ranking. The baseline `curve` is a Gaussian
copula with a curve of distance. `noise` is the model against one of its own records.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ebfcore.data.ranks import to_uniform
from ebfcore.numerics.geometry import distances, nearest_others
from ebfcore.risk.correlation import Pairs
from ebfcore.risk.counts import RankedRecord
from ebfcore.risk.fields import Noise
from ebfcore.risk.fitting import fit_adaptive
from tests.benchmarks.storms_held_out import NETWORKS, maxima_of, read_storms
from tests.helpers import default_basis, default_storm_fit

PERIODS, N_RECORDS = (2, 5), 30


def chances(record, hit, hidden, partners):
    """The (level, partner) chance of a hidden gauge's exceedance, given its partner's."""
    hit = hit[:, :, 0]
    return np.transpose(
        [
            (hit[:, hidden] & hit[:, other]).sum(axis=(1, 2))
            / (record.seen[hidden] & hit[:, other]).sum(axis=(1, 2))
            for other in partners
        ]
    )


def log_ratios(data, n_kept, fit, rng):
    """By model, its (level, partner) log chances over the record's. Kept gauges come first."""
    points, hidden = data.euclidean_points(), np.arange(n_kept, len(data.site))
    partners = (
        KDTree(points[:n_kept]).query(points[hidden])[1],
        hidden[nearest_others(points[hidden], 1)[:, 0]],
    )
    values = to_uniform(data.values) + 1e-7 * rng.random(data.values.shape)
    record = RankedRecord(values, PERIODS, data.year_index)
    fit = fit.with_places(points[hidden])
    apart, upper = distances(points, points), np.triu_indices(n_kept, 1)
    pairs, field = Pairs(apart[upper]), fit.gauges_field(fit.settings[0].strength)
    curve = pairs.curve(pairs.means(field.correlations(np.arange(n_kept))[upper]))
    curve = curve.at(apart[None] ** 2)
    np.fill_diagonal(curve, 1)
    root = np.linalg.cholesky(curve)
    models = {"adaptive": fit.fitted(), "curve": lambda noise: root @ noise.normal}
    simulated = {
        name: [
            chances(record, record.simulated(model(Noise(*values.T.shape, rng))), hidden, partners)
            for _ in range(N_RECORDS)
        ]
        for name, model in models.items()
    }
    observed = chances(record, record.observed(), hidden, partners)
    found = {name: np.log(np.mean(one, axis=0) / observed) for name, one in simulated.items()}
    return found | {
        "noise": np.log(np.mean(simulated["adaptive"], axis=0) / simulated["adaptive"][0])
    }


def at_centres(data_dir):
    """The Danube's storms, with each gauge at the centre of its catchment."""
    storms = read_storms(data_dir, "danube_flow")[1]
    sites = pd.read_csv(f"{data_dir}/daily/danube_flow/sites.csv", index_col="site")
    return replace(
        storms, coordinates=sites.loc[storms.site, ["lon_centre", "lat_centre"]].to_numpy()
    )


def measure(name, storms):
    rng, rows = np.random.default_rng(1), []
    thirds = rng.permutation(len(storms.site)) % 3
    for third in range(3):
        n_kept = (thirds != third).sum()
        data = storms.at_sites(np.argsort(thirds == third, kind="stable"))
        kept, maxima = data.at_sites(slice(n_kept)), maxima_of(data)
        years = maxima.at_sites(slice(n_kept))
        cases = {
            "storms": (data, default_storm_fit(kept, rng)),
            "years": (maxima, fit_adaptive(years, rng, default_basis(years))),
        }
        for counted, (record, fit) in cases.items():
            for model, ratios in log_ratios(record, n_kept, fit, rng).items():
                rows += [(name, counted, model, *level) for level in ratios]
    return pd.DataFrame(rows, columns=["network", "counted", "model", "kept", "hidden"])


if __name__ == "__main__":
    rows = pd.concat(measure(name, read_storms(sys.argv[1], name)[1]) for name in NETWORKS)
    centres = measure("danube_centres", at_centres(sys.argv[1]))
    rows = pd.concat([rows, rows.assign(network="all"), centres]).set_index(
        ["counted", "network", "model"]
    )
    typical, bias = (one.groupby(rows.index.names, sort=False).mean() for one in (rows.abs(), rows))
    table = np.exp(typical.join(bias.add_suffix("_bias"))).sort_index(level=0, sort_remaining=False)
    table.to_csv(sys.argv[-1], float_format="%.3f")
