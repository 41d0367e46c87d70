"""GEV margins in space and time, sampled jointly with the positive stable effects."""
