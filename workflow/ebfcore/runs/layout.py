"""The paths, within an analysis's folder, that the workflow writes and that others read back."""

FITS = "fits"
TABLES = "tables"
REPORT = "report.html"
FINDINGS = "findings.json"
FIRST_FINDINGS = "first_findings.json"
PROVENANCE = "provenance.json"
# The record names the fits of the finished run. With the five after it, it is all that `open_run`
# needs besides those fits.
RECORD = f"{FITS}/run.json"
DATA = f"{FITS}/dataset.nc"
DURATIONS = f"{FITS}/durations.nc"
PLACES = f"{FITS}/places.nc"
COVARIATES = f"{FITS}/covariates.nc"
ATTRIBUTION_COVARIATES = f"{FITS}/attribution_covariates.nc"
# Only with tiles: the sites beyond the sample.
TILES = f"{FITS}/tiles.nc"


def fold_names(n_folds: int) -> list[str]:
    """The names of the cross-validation folds, in paths and in the labels of random streams."""
    return [f"fold{number + 1}" for number in range(n_folds)]
