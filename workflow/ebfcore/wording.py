"""Numbers and names as they stand in sentences."""


def rounded(value: float, digits: int = 3, sign: str = "-") -> str:
    """To significant digits, with separators for thousands and no needless exponent."""
    return f"{float(f'{value:.{digits}g}'):{sign},.12g}"


def version_label(method: str) -> str:
    """Of the hierarchical model, whatever its family."""
    version = method.rpartition("_")[2]
    special = {"unadjusted": "Unadjusted", "independent": "Conditionally independent"}
    return special.get(version, f"{version.title()} adjustment")
