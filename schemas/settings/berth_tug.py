"""The settings that only the `berth-tug` model reads."""

from datetime import timedelta
from typing import Annotated

from pydantic import Field

from ..documents import Document
from ..times import Duration

Weight = Annotated[float, Field(ge=0, le=1000)]


class Weights(Document):
    """The factor of each part of the objective."""

    unserved: Annotated[Weight, Field(ge=0.001)] = 1
    stay: Weight = 1
    deviation: Weight = 1
    tugs: Weight = 1


class BerthTug(Document):
    max_early: Duration = timedelta(0)
    weights: Weights = Weights()
