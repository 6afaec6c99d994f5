"""Synthetic climates whose true return values are known from long simulation."""

from stormtail.validation.climates.climate import Climate
from stormtail.validation.climates.gales import Gales
from stormtail.validation.climates.hurricanes import Hurricanes
from stormtail.validation.climates.truth import true_return_values
from stormtail.validation.climates.uniform import Uniform

__all__ = ["CLIMATES", "Climate", "true_return_values"]

CLIMATES: dict[str, Climate] = {climate.name: climate for climate in (Hurricanes(), Gales(), Uniform())}
