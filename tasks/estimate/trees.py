"""Fit boosted trees with LightGBM, which is imported only here, and only when trees are needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from .quantiles import Floats

RARELY = 0.005
REPRODUCIBLE = {"num_threads": 1, "seed": 0, "deterministic": True, "force_row_wise": True}


@dataclass(frozen=True)
class Growth:
    """The settings of one fit. `options` go to LightGBM under its own names."""

    rounds: int
    options: dict[str, float | str]


@dataclass(frozen=True)
class Trees:
    """A fitted model in LightGBM's text format, with the categories that it has seen."""

    text: str
    features: list[str]
    categories: dict[str, list[str]]
    usual: dict[str, float]
    """What stands in for a number that was hardly ever missing. LightGBM would take 0."""

    @classmethod
    def fit(
        cls, features: pl.DataFrame, target: Floats, weight: Floats | None, growth: Growth
    ) -> Self:
        """Fit the trees. A column of text is a category, and any other is a number."""
        import lightgbm

        names = features.columns
        categories = {
            name: features[name].drop_nulls().unique().sort().to_list()
            for name in names
            if features[name].dtype == pl.String
        }
        usual = {
            name: float(np.median(features[name].drop_nulls().cast(pl.Float64)))
            for name in names
            if name not in categories and features[name].null_count() < RARELY * features.height
        }
        options = {**REPRODUCIBLE, **growth.options, "verbose": -1}
        cases = lightgbm.Dataset(
            _as_numbers(features, names, categories, usual),
            target,
            weight=weight,
            categorical_feature=[names.index(name) for name in categories],
            params=options,
        )
        return cls(
            lightgbm.train(options, cases, growth.rounds).model_to_string(),
            names,
            categories,
            usual,
        )

    def predict(self, cases: pl.DataFrame) -> Floats:
        if cases.is_empty():
            return np.zeros(0)
        numbers = _as_numbers(cases, self.features, self.categories, self.usual)
        return np.asarray(self._booster.predict(numbers, num_threads=1))

    @cached_property
    def _booster(self) -> Any:
        import lightgbm

        return lightgbm.Booster(model_str=self.text)


def _as_numbers(
    cases: pl.DataFrame,
    names: Sequence[str],
    categories: dict[str, list[str]],
    usual: dict[str, float],
) -> Floats:
    """Number the categories. One that was never seen counts as missing."""

    def column(name: str) -> pl.Expr:
        if not (seen := categories.get(name)):
            number = pl.col(name).cast(pl.Float64, strict=False)
            return number.fill_null(usual[name]) if name in usual else number
        codes = list(range(len(seen)))
        text = pl.col(name).cast(pl.String)
        return text.replace_strict(seen, codes, default=None, return_dtype=pl.Float64)

    return cases.select(map(column, names)).to_numpy()
