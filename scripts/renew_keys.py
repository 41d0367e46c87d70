"""Set an analysis's outdated results aside, and then write its new keys."""

from pathlib import Path
from typing import Any

from ebfcore.flow.logs import log, logged
from ebfcore.flow.subjects import Key
from ebfcore.flow.superseded import set_aside
from ebfcore.runtime.whole_files import read_json, writing

snakemake: Any

with logged(snakemake.log[0]):
    orders, folder = read_json(snakemake.input[0]), Path(snakemake.output[0]).parents[2]
    for path in set_aside(folder, orders["outputs"], orders["kept"]):
        log.info("%s is outdated.", path)
    for path, key in orders["keys"].items():
        with writing(path) as unfinished:
            unfinished.write_text(Key(*key).text(), encoding="utf-8")
