"""What the data's provider has said of a site's peaks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.source import Mark
from ebfcore.screening.finding import Finding


def coded_peaks(data: Dataset, marks: Iterable[Mark]) -> Iterator[Finding]:
    """Yield a note for each historic peak, and for each site with years coded as regulated."""
    index = {site: column for column, site in enumerate(data.site.tolist())}
    regulated = defaultdict(list)
    for site, year, kind, value in marks:
        if site in index and kind == "regulated":
            regulated[site].append(year)
        elif site in index and kind == "historic":
            peak = data.in_words(float(value))
            text = (
                f"Its peak of {peak} in {year} is coded as historic, and was left out of the fit."
            )
            yield Finding(site, "historic", False, text, (year, year), year, advises=False)
    for site, years in regulated.items():
        seen = data.time[np.isfinite(data.values[:, index[site]])]
        if len(coded := np.intersect1d(seen, years)):
            span = int(coded[0]), int(coded[-1])
            text = (
                f"{len(coded)} of its {len(seen)} years, from {span[0]} to {span[1]}, are coded as "
                "regulated. They are in the fit."
            )
            yield Finding(site, "regulated", False, text, span, span[0], advises=False)
