"""A twin is a partner that runs a search of our own, such as one that only improves the plan.

Both ends are the same program, so the job and the plans cross the pipe as pickles. Running this
module is the twin's process.
"""

import base64
import math
import pickle
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...schemas.results.result import Search
from ..answer import Found, quiet
from .deadline import Deadline
from .incumbent import Incumbent
from .params import PartnerParams
from .partner import Partner, spare_cores
from .partner_process import Say, Told, serve


def twin_for(
    search: Callable[[Incumbent[Found], Deadline], Any],
    incumbent: Incumbent[Found],
    deadline: Deadline,
    params: PartnerParams,
) -> Partner[Found] | None:
    """Return a partner that runs `search`, or None if there is no core or too little time."""
    if not spare_cores(params) or deadline.left < params.twin_from_seconds or incumbent.settled:
        return None
    job = _packed((search, replace(incumbent, progress=quiet), time.time() + deadline.left))
    return Partner(__name__, lambda: job, _packed, _unpacked, Search.TWIN)


def _packed(value: object) -> str:
    return base64.b64encode(pickle.dumps(value)).decode()


def _unpacked(text: str) -> Any:
    return pickle.loads(base64.b64decode(text))


class _ToMain:
    """The twin's line to the main search."""

    name = Search.MAIN

    def __init__(self, incumbent: Incumbent[Any], told: Told, say: Say) -> None:
        self._incumbent, self._told, self._say = incumbent, told, say
        self._shared = incumbent.value

    def news(self) -> tuple[Any, float]:
        told = dict(self._told)
        better = told.get("value", math.inf) < self._incumbent.value
        self._shared = min(self._shared, told.get("value", math.inf))
        return _unpacked(told["plan"]) if better else None, told.get("bound", -math.inf)

    def tell(self, value: float | None) -> None:
        incumbent = self._incumbent
        if incumbent.value < self._shared:
            self._shared = incumbent.value
            self._say({"plan": _packed(incumbent.plan)})
        if incumbent.bound > self._told.get("bound", -math.inf):
            self._say({"bound": incumbent.bound})


def _search(told: Told, say: Say) -> None:
    search, incumbent, ends = _unpacked(told["instance"])
    incumbent.exchange = _ToMain(incumbent, told, say)
    incumbent.catch_up()
    search(incumbent, Deadline(ends - time.time()))


if __name__ == "__main__":
    serve(_search)
