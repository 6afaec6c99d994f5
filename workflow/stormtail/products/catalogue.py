"""The list of products, from which come their rules, the inputs of the report and of warnings.txt, and the chapters.

A product is a folder in this package, and its result is `<name>.nc`. Its chapter.py gives its part of the report,
through the functions that docs/reference/architecture.md lists. The Snakefile imports this module, so it names the
products' modules and imports none.
"""

from dataclasses import dataclass
from typing import Literal

from stormtail.quantities import READ_QUANTITIES

# For one quantity; for each, in its own folder; or once for the run, on its leading quantity whichever that is.
Scope = Literal["hs", "wind", "each", "run"]
# The parts of the report, in order. `quantity` is the part on the quantity that the product was made for.
Part = Literal["quantity", "water_level", "joint", "working", "checks"]

ALL_QUANTITIES = tuple(quantity.name for quantity in READ_QUANTITIES)


@dataclass(frozen=True)
class SiteRule:
    """A rule that is generated: one job, which runs the stages of its products in the loop over sites."""

    name: str
    settings: tuple[str, ...]  # the keys that its stages are given; a change to one reruns the job
    memory_per_mb: float  # megabytes for each of its input
    max_memory_mb: float
    scope: Scope = "hs"
    others: tuple[str, ...] = ()  # the quantities whose results fill `Site.others`, if the run has them. Not for `each`


@dataclass(frozen=True)
class Product:
    """One result beyond the criteria."""

    name: str  # of its folder, and of its rule's output
    rule: SiteRule | str  # a name, if the rule is written out in workflow/rules
    part: Part = "quantity"  # where its chapters and its sections go
    written_for: Scope = "each"  # the scope of a rule that is written out
    has_own_page: bool = False  # it is made only on request, and is in neither the report nor warnings.txt
    exports: tuple[str, ...] = ()  # further files of a per-site product. Its stage.py has their writers in `EXPORTS`
    is_target: bool = False  # it can be asked for by name, and it is then an error if no site has a value

    @property
    def scope(self) -> Scope:
        return self.rule.scope if isinstance(self.rule, SiteRule) else self.written_for

    def is_for(self, quantity: str) -> bool:
        """Whether it is among this quantity's own results. A product of the whole run is among nobody's."""
        return self.scope in ("each", quantity)

    @property
    def is_per_site(self) -> bool:
        return isinstance(self.rule, SiteRule)

    @property
    def rule_name(self) -> str:
        return self.rule if isinstance(self.rule, str) else self.rule.name

    @property
    def stage_module(self) -> str:
        return f"stormtail.products.{self.name}.stage"

    @property
    def chapter_module(self) -> str:
        return f"stormtail.products.{self.name}.chapter"


_RESAMPLING = ("bootstrap.resamples", "bootstrap.level", "seed")
# Check the fit at each site, and set other intervals and estimates beside the criteria.
_DIAGNOSE_SITES = SiteRule(
    "diagnose_sites",
    ("diagnostics", *_RESAMPLING),
    memory_per_mb=4,
    max_memory_mb=2000,
    scope="each",
)
# At each site: sets of sector values, and the return period that each gives a structure.
_MAKE_SECTOR_SETS = SiteRule(
    "make_sector_sets",
    (),
    memory_per_mb=2,
    max_memory_mb=1500,
    scope="each",
)
# At each site: wind and waves together, their load, the associated period and Hmax.
_ANALYSE_JOINT = SiteRule(
    "analyse_joint",
    ("joint", *_RESAMPLING),
    memory_per_mb=2,
    max_memory_mb=1500,
    others=("wind",),
)
# At each site: associated values, shallow water and the extreme water level, and operational conditions.
_COMBINE_QUANTITIES = SiteRule(
    "combine_quantities",
    ("joint.depth", "water_level", "working_conditions", "criteria.sectors", *_RESAMPLING),
    memory_per_mb=4,
    max_memory_mb=1500,
    scope="run",
    others=ALL_QUANTITIES,
)
# At each site: the environmental contours, and the sea states for a wind turbine.
_DRAW_CONTOURS = SiteRule(
    "draw_contours",
    ("turbine",),
    memory_per_mb=4,
    max_memory_mb=1000,
    others=("wind",),
)

# In the order of the report and of warnings.txt.
PRODUCTS = (
    Product("diagnostics", _DIAGNOSE_SITES, "checks"),
    Product("seasons", "write_seasons"),
    Product("month_sectors", _DIAGNOSE_SITES),
    Product("wind_heights", "tabulate_wind", written_for="wind"),
    Product("region", "compute_region", written_for="hs"),
    Product("sector_sets", _MAKE_SECTOR_SETS),
    Product("design_basis", _ANALYSE_JOINT),
    Product("water_level", _COMBINE_QUANTITIES, "water_level", is_target=True),
    Product("associated", _COMBINE_QUANTITIES, "joint", is_target=True),
    Product("joint", _ANALYSE_JOINT, "joint"),
    Product("contours", _DRAW_CONTOURS, "joint", exports=("contours.csv",), is_target=True),
    Product("turbine", _DRAW_CONTOURS, "joint", exports=("turbine.yaml",), is_target=True),
    Product("working_conditions", _COMBINE_QUANTITIES, "working", is_target=True),
    Product("compare", "compare_models", written_for="hs", has_own_page=True),
)

REPORTED = tuple(product for product in PRODUCTS if not product.has_own_page)
SITE_RULES = {
    product.rule: [each for each in PRODUCTS if each.rule == product.rule]
    for product in PRODUCTS
    if isinstance(product.rule, SiteRule)
}
