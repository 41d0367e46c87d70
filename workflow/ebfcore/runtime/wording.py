"""Numbers and names as they stand in sentences."""


def rounded(value: float, digits: int = 3, sign: str = "-") -> str:
    """A number as text, to significant digits, with separators and no needless exponent."""
    return f"{float(f'{value:.{digits}g}'):{sign},.12g}"
