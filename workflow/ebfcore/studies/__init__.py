"""Floor 12. The demo's data, the published data sets, and the EBF papers' studies."""
