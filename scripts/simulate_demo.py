"""Write the demo's data as a user would have them, and its true basis."""

from typing import Any

import pandas as pd

from ebfcore import seeds, storage
from ebfcore.jobs import logged
from ebfcore.studies.demo import simulate_demo

snakemake: Any

with logged(snakemake.log[0]):
    data, truth = simulate_demo(seeds.stream(snakemake.params.seed, "demo"))
    years, sites = pd.Index(data.time, name="year"), pd.Index(data.site, name="site")
    pd.DataFrame(data.values, years, sites).to_csv(snakemake.output.observations)
    pd.DataFrame(data.coordinates, sites, ["x", "y"]).to_csv(snakemake.output.sites)
    storage.save(snakemake.output.truth, truth, site=data.site)
