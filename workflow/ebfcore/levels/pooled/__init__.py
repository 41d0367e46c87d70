"""GEV margins that borrow strength between sites, by a penalised likelihood and no MCMC."""
