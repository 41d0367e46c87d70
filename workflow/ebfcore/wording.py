"""Numbers as they stand in sentences."""


def rounded(value: float, digits: int = 3, sign: str = "-") -> str:
    """To significant digits, with separators for thousands and no needless exponent."""
    return f"{float(f'{value:.{digits}g}'):{sign},.12g}"
