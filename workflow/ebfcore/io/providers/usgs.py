"""The US Geological Survey's tab-separated (RDB) files."""

from ebfcore.io.providers.description import Flag, Provider

_BOUND = "are only bounds on the true value"
PEAKS = Provider(
    "USGS peak flow",
    mark=r'agency_cd"?[\t,]"?site_no"?[\t,]"?peak_dt',
    values="peak_va",
    flags=[
        Flag("peak_cd", "3", "come from a dam failure"),
        Flag("peak_cd", "A", "have an uncertain year"),
        Flag("peak_cd", "O", "are not from the systematic record"),
        Flag("peak_cd", "[48]", _BOUND, drops=False),
        Flag("peak_cd", "[56C]", "are affected by regulation or land use", drops=False),
        Flag("peak_cd", "7", "are historic peaks", drops=False),
    ],
    units={"peak_va": "ft3/s", "(ag_)?gage_ht": "ft"},
    block="water_year",
)
SERIES = Provider(
    "USGS",
    mark=r"^agency_cd\tsite_no\tdatetime",
    # Each gauge's columns start with a number of their own, before the parameter and statistic.
    values=r"\d+_(\d{5}(?:_\d{5})?)",
    missing=["Ice", "Eqp", "Ssn", "Dis", "Bkw", "Rat", "Fld", "Mnt", "Pr", "***"],
    zeros=["ZFl", "Dry"],
    flags=[
        Flag("{value}_cd", "[<>]", _BOUND, drops=False),
        Flag("{value}_cd", "P", "are provisional", drops=False),
    ],
    units={"00060.*": "ft3/s", "00065.*": "ft"},
)
