"""Reich and Shaby's max-stable model with alpha and rho inferred, for events or exceedances."""
