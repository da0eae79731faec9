"""The five accelerations (section 4.5), by the names that `--without` takes."""

from enum import StrEnum


class Acceleration(StrEnum):
    LIFTING = "lifting"
    FIXING = "fixing"
    WARM_START = "warm-start"
    HEURISTICS = "heuristics"
    PARALLEL_PRICING = "parallel-pricing"
