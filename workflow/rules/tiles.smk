BY_COVARIATE = plan.every(rules.check_data.output, when=lambda a: a.attribution)


rule share_fit:
    """The patterns of the sample's pooled margins, by year or by the covariate, for the tiles."""
    input:
        RECORDS,
        LEVEL_FIT,
        BY_COVARIATE,
        key=TILES.key,
    output:
        shared_fit=plan.work / "{period}/shared_{label}.nc",
    log:
        plan.logs / "share_fit/{period}_{label}.log",
    wildcard_constraints:
        label="pooled|attribution",
    conda:
        plan.env
    resources:
        **plan.needs("levels"),
    params:
        settings=TILES.settings,
        steps="ebfcore.pipeline.tiles",
    script:
        "../../scripts/write_outputs.py"


rule fit_tile:
    """The screening, return levels and changes of one tile's sites."""
    input:
        RECORDS,
        TILED_SITES,
        BY_COVARIATE,
        plan.every(rules.share_fit.output, label="pooled", when=lambda a: a.levels),
        plan.every(
            rules.share_fit.output,
            label="attribution",
            period=lambda a: a.event_periods,
            when=lambda a: a.attribution,
        ),
        key=TILES.key,
    output:
        tile_files=directory(plan.work / "tiles/{tile}"),
    log:
        plan.logs / "fit_tile/{tile}.log",
    wildcard_constraints:
        tile=r"\d+",
    conda:
        plan.env
    resources:
        **plan.needs("tile"),
    params:
        settings=TILES.settings,
        steps="ebfcore.pipeline.tiles",
    script:
        "../../scripts/write_outputs.py"


rule join_tiles:
    """One table with the rows of the sample and of every tile, as Parquet."""
    input:
        plan.tables / "{table}.csv",
        plan.every(rules.fit_tile.output, tile=lambda a: range(1, 1 + a.n_tiles)),
        key=LEVEL_MAPS.key,
    output:
        joined_table=plan.tables / "{table}.parquet",
    log:
        plan.logs / "join_tiles/{table}.log",
    conda:
        plan.env
    resources:
        **plan.needs("summary"),
    params:
        settings=LEVEL_MAPS.settings,
        steps="ebfcore.pipeline.tiles",
    script:
        "../../scripts/write_outputs.py"


TILED_TABLES = plan.every(rules.join_tiles.output, TILED_SITES, table=lambda a: a.tiled_tables)
