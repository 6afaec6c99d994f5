"""The figures that the papers print."""

from functools import cache
from typing import Any

import yaml

from stormtail.paths import RESOURCES

PUBLISHED = RESOURCES / "published.yaml"


@cache
def published(study: str) -> dict[str, Any]:
    """One study's figures, with their source."""
    return yaml.safe_load(PUBLISHED.read_bytes())[study]
