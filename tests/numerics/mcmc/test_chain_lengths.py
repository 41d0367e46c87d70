from ebfcore.numerics.mcmc.settings import ChainSettings


def sweeps(settings, doublings=0):
    return settings.draws * settings.thin * 2**doublings


def test_chains_for_scoring_start_shorter_and_can_outgrow_the_full_ones():
    full = ChainSettings(4, 400, 500, 1, 5)
    short = full.for_scoring()
    assert sweeps(short) < sweeps(full)
    assert short.draws == full.draws / 4
    assert sweeps(short, short.max_doublings) > sweeps(full, full.max_doublings)


def test_few_draws_are_not_thinned_further():
    few = ChainSettings(2, 50, 100, 1, 2)
    assert few.for_scoring() == few
