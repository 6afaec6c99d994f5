"""Made-up results for the report to show, and a reader who uses its map."""

import numpy as np
import xarray as xr

from stormtail.report.analysis import Analysis
from stormtail.stats.direction.sectors import Sectors


def made_up(layout, periods=(1, 10, 50, 100, 1000, 10000), sectors=8, sites=None):
    """Criteria of random numbers, so that a value shown in the wrong place cannot pass for the right one."""
    edges = Sectors.parse(sectors)
    dims = ("return_period", "sector", "location")
    shape = (len(periods), len(edges.names), layout.sizes["location"])
    lower, value, upper = np.sort(np.random.default_rng(1).uniform(3, 20, (3, *shape)), axis=0)
    variables = {
        "return_value": (dims, value),
        "lower": (dims, lower, {"level": 0.95}),
        "upper": (dims, upper),
        "reason": (dims, np.zeros(shape, np.int8)),
        "storms": (dims[1:], np.full(shape[1:], 40)),
    }
    coords = {
        "return_period": np.array(periods, float),
        "sector": edges.names,
        "sector_lower": ("sector", [0, *edges.lower]),
        "sector_upper": ("sector", [360, *edges.upper]),
    }
    sites = sites or {"A": 0}
    places = {"location_index": ("site", list(sites.values())), "distance": ("site", np.zeros(len(sites)))}
    criteria = xr.Dataset(variables, {**layout.coords, **coords})
    return Analysis(layout, xr.Dataset(), criteria, xr.Dataset(places, {"site": list(sites)}))


def click_position(page, lon, lat):
    """Click where the map's own axes put this position, as a reader would find it."""
    page.locator(".map").scroll_into_view_if_needed()
    marks = page.eval_on_selector_all(
        ".map text",
        """texts => texts.filter(text => text.textContent.includes("°")).map(text => {
            const {x, y, width, height} = text.previousSibling.getBoundingClientRect();
            return [text.textContent, text.getAttribute("text-anchor"), x + width / 2, y + height / 2];
        })""",
    )
    ticks = {"middle": [], "end": []}
    for label, anchor, x, y in marks:
        size, side = label.split("°")
        degrees = -float(size) if side in ("W", "S") else float(size)
        ticks[anchor].append(((degrees - lon + 180) % 360 - 180, x) if anchor == "middle" else (degrees - lat, y))
    page.mouse.click(*(np.polyfit(*np.transpose(axis), 1)[1] for axis in ticks.values()))


def chosen(page):
    """The heading and the sentence about the chosen location."""
    return page.inner_text(".place"), page.inner_text(".chosen")


def hidden_columns(page):
    """The start of each table that must be scrolled to be read."""
    script = "all => all.filter(box => box.scrollWidth > box.clientWidth).map(box => box.textContent.slice(0, 80))"
    return page.eval_on_selector_all(".scroll", script)
