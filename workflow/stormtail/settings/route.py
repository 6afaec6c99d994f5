"""The route that a fit takes, bayes or likelihood, and the seed that follows from it. The Snakefile imports this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from stormtail.settings.schema import FIXED_SEED


@dataclass(frozen=True)
class Route:
    """How the steps from the whitening to the criteria are taken.

    By bayes the results follow from the record alone, so the seed is fixed. By likelihood it is the setting `seed`.
    """

    is_bayes: bool
    seed: int

    @classmethod
    def of(cls, estimator: str, settings: Mapping[str, Any]) -> Self:
        """The route of an estimator that is not `auto`, under complete settings."""
        return cls(True, FIXED_SEED) if estimator == "bayes" else cls(False, settings["seed"])

    @property
    def setting_keys(self) -> tuple[str, ...]:
        """The settings on which the seed depends, for a result to record among those that it used."""
        return () if self.is_bayes else ("seed",)


def estimator_of(settings: Mapping[str, Any]) -> str:
    """The estimator that complete settings come to: `auto` is bayes where the threshold is `auto`, and else ml."""
    named = settings["fit"]["estimator"]
    return named if named != "auto" else "bayes" if settings["threshold"] == "auto" else "ml"
