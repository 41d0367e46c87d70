"""Tools that any Markov chain needs."""
