from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ebfcore.errors import InputError
from ebfcore.levels.attribution import Attribution, CovariateFit, with_covariate
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.requirements import check_attribution
from ebfcore.report.attribution_findings import with_limits
from tests.levels.networks import errors_off, inputs_of, network

WARMING = np.linspace(0, 1, 60)[:, None] ** 2


def heat(warming):
    return stats.genextreme(0.25, 30 + 3 * warming + np.zeros(40), 1.5)


def with_warming(data, by_time=WARMING):
    inputs, names = inputs_of(data), np.array(list("ab"[: by_time.shape[1]]))
    time = data.time[: len(by_time)]
    return with_covariate(
        inputs, replace(inputs.covariates, time=time, time_covariate=names, by_time=by_time)
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_each_quantity_agrees_with_its_definition(sign, rng):
    data = replace(network(rng, heat(WARMING), 60), sign=sign)
    event = data.values[-1]
    event[:3] = np.nan, 33, 37.5
    fit = CovariateFit(with_warming(data), fit_pooled(with_warming(data), rng))
    found = Attribution(fit, 2009, 0)
    rows = dict(list(found.at_sites().set_index("site").groupby("quantity")))
    assert list(rows["return_period"].index) == list(data.site[1:])
    assert errors_off(rows["intensity_change"], 3 * sign).max() < 4
    now, then = heat(1).sf(33)[0], heat(0).sf(33)[0]
    for name, truth in {"return_period": 1 / now, "probability_ratio": now / then}.items():
        assert errors_off(np.log(rows[name].loc["s001"][1:].astype(float)), np.log(truth)) < 4
    # Without warming, no value passes 36.
    assert rows["probability_ratio"].at["s002", "estimate"] == np.inf
    assert with_limits(rows["probability_ratio"].loc["s002"]).startswith("at least")

    regions = found.in_regions({"none": data.site[:1], "all": data.site}).set_index("quantity")
    assert set(regions["region"]) == {"all"}
    assert errors_off(regions.loc["intensity_change"], 3 * sign) < 4
    levels = fit.levels([0, 1, 2], [20])
    assert set(levels["covariate"]) == {0, 1, 2}
    truth = sign * (heat(0).isf(0.05)[0] + 3 * levels["covariate"])
    assert errors_off(levels, truth).max() < 4


@pytest.mark.parametrize(
    ("by_time", "event", "message"),
    [
        (WARMING, 2030, "no site has a value in that year"),
        (WARMING[:50], 1990, "no complete row for 2000"),
        (0 * WARMING, 1990, "is constant"),
        (np.c_[WARMING, WARMING**2], 1990, "2 columns of values"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(by_time, event, message, rng):
    with pytest.raises(InputError, match=message):
        check_attribution([with_warming(network(rng, heat(0), 60), by_time)], event)
