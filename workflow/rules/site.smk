from stormtail.products.catalogue import SITE_RULES

# With no sites set, the leading quantity's most severe location is the site of the others too.
FOLLOWS_SITES = not SITES and QUANTITY.name in ASKED_FOR[1:]
LEADING_SITES = f"{folder_of(ASKED_FOR[0], f'{RUN_RESULTS}/work')}/sites.nc"


rule choose_sites:
    """Find the sea location nearest each site."""
    input:
        storms=rules.join_storms.output.storms,
        leading=[LEADING_SITES] if FOLLOWS_SITES else [],
        started=if_outdated("choose_sites"),
    output:
        sites=f"{WORK}/sites.nc",
    log:
        f"{LOGS}/choose_sites.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(per_mb=1),
        runtime=minutes(per_mb=0.002),
    params:
        **fingerprints("choose_sites"),
        settings=used("sites"),
    script:
        "../../scripts/choose_sites.py"


# The inputs of a rule that works on a site within its own tile.
TILE_FITS = {
    "storms": rules.join_storms.output.storms,
    "sites": rules.choose_sites.output.sites,
    "criteria": rules.write_criteria.output.criteria,
    "tile_storms": storms_of_all_tiles,
    "tile_fits": of_all_tiles(rules.fit_model.output.fit),
}
TILE_RESULTS = TILE_FITS | {"resamples": resamples_of_all_tiles, "sea_states": rules.read_input.output.sea_states}


# A rule for each job of per-site products in the catalogue: diagnose_sites, analyse_joint and so on.
for site_rule, site_products in SITE_RULES.items():
    stages = {product.name: product.stage_module for product in site_products}
    if site_rule.scope != "each" and QUANTITY is not HS:
        continue
    base = ASKED_FOR[0] if site_rule.scope == "run" else QUANTITY.name
    others = {name: OTHERS[name].TILE_RESULTS for name in site_rule.others if name in OTHERS and name != base}

    rule:
        """Make, at each site, the products that are its outputs."""
        name:
            site_rule.name
        input:
            **(OTHERS[base].TILE_RESULTS if base in OTHERS else TILE_RESULTS),
            **named_by_quantity(others),
            started=if_outdated(site_rule.name),
        output:
            **{name: f"{RESULTS}/{name}.nc" for name in stages},
            exports=[f"{RESULTS}/{name}" for product in site_products for name in product.exports],
        log:
            f"{LOGS}/{site_rule.name}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory(per_mb=site_rule.memory_per_mb, up_to=site_rule.max_memory_mb),
            runtime=minutes(per_mb=0.002, base=10 + SITES),
        params:
            **fingerprints(site_rule.name, script="analyse_sites", modules=stages.values()),
            settings=used(*site_rule.settings),
            stages=stages,
            others=list(others),
        script:
            "../../scripts/analyse_sites.py"
