"""Floor 2. General mathematics on arrays: distributions, MCMC, kriging, geometry."""
