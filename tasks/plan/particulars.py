"""A call's name in a plan, and its vessel's size where the records give none."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ...schemas.settings.port import Dimensions


def told_apart(names: Sequence[str]) -> Iterator[str]:
    """A name that comes again gets a number, but not one that makes it another's."""
    counts = Counter[str]()
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in names:
            counts[name] += 1
        yield f"{name} ({counts[name]})" if counts[name] > 1 else name


def size_of(usual: Dimensions, **stated: float | None) -> tuple[Dimensions, tuple[str, ...]]:
    """The size, and which of the dimensions asked for are the usual ones."""
    known = {name: metres for name, metres in stated.items() if metres is not None}
    return usual.model_copy(update=known), tuple(name for name in stated if name not in known)


def as_assumptions(size: Dimensions, assumed: Iterable[str]) -> list[str]:
    return [f"{name.removesuffix('_m')} {getattr(size, name):g} m" for name in assumed]
