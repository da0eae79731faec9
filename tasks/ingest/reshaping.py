"""Applies a mapping's rules that join and split cells, and that keep and drop rows."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.mapping import CellRule, Conditions, Mapping
from .cells.parsers import NOT_GIVEN
from .headers import named_unit, position_of
from .readers.text_table import Batch, TextTable


def with_made_columns(table: TextTable, mapping: Mapping) -> tuple[TextTable, Mapping]:
    """Add a column for each rule under [cells], and give it to its field in the mapping."""
    header, columns = list(table.header), dict(mapping.columns)
    made, splits = dict[str, pl.Expr](), dict[str, pl.Expr]()
    for field, rule in mapping.cells.items():
        places = [position_of(table.header, name) for name in rule.sources]
        if None in places:
            # It is then reported as any other column that a mapping names and a file lacks.
            columns[field] = rule.sources[places.index(None)]
            continue
        places = [place for place in places if place is not None]
        columns[field] = _title(field, rule, [header[place] for place in places], header)
        if rule.unit and not named_unit(field, rule.unit):
            raise InputError(
                f"cells.{field}.unit is {rule.unit!r}, which is not a unit of {field}. Give one "
                'such as "ft" for a length, or leave it out.'
            )
        made[str(len(header))] = _made_text(field, rule, places, mapping)
        if rule.split:
            splits[columns[field]] = pl.any_horizontal(
                pl.col(str(place)).str.contains(rule.split, literal=True) for place in places
            ).sum()
        header.append(columns[field])
        table.used.update(places)

    def batches() -> Iterator[Batch]:
        several = dict.fromkeys(splits, 0)
        for batch in table.batches:
            for title, count in splits.items():
                several[title] += batch.cells.select(count).item()
            yield replace(batch, cells=batch.cells.with_columns(**made))
        table.notes.extend(
            f"Rows with more parts than {title}: {count:,}."
            for title, count in several.items()
            if count
        )

    reshaped = replace(table, header=header, batches=batches()) if made else table
    return reshaped, mapping.model_copy(update={"columns": columns})


def without_ignored(table: TextTable, mapping: Mapping) -> list[str]:
    """Return the header without the names that no field may find: the ignored and the used up."""
    hidden = {position_of(table.header, name) for name in mapping.ignore} | table.used
    hidden -= {position_of(table.header, name) for name in mapping.columns.values()}
    return ["" if place in hidden else name for place, name in enumerate(table.header)]


def _title(field: str, rule: CellRule, sources: list[str], taken: list[str]) -> str:
    """Name a made column. It ends as its last source does, which may give a unit or a zone."""
    title = (" or " if rule.join is False else " + ").join(sources)
    title = f"part {rule.part} of {title}" if rule.split else title
    title += f" ({rule.unit})" if rule.unit else ""
    return f"{field} from {title}" if title in taken else title


def _made_text(field: str, rule: CellRule, places: list[int], mapping: Mapping) -> pl.Expr:
    try:
        pl.Series([""]).str.extract(rule.pattern or "")
    except pl.exceptions.PolarsError:
        raise InputError(
            f"cells.{field}.pattern {rule.pattern!r} is not a regular expression. Write it like "
            "'^(\\w+)', with the part to keep in brackets."
        ) from None

    def piece(place: int) -> pl.Expr:
        text = pl.col(str(place))
        if rule.split:
            text = text.str.split(rule.split).list.get(
                rule.part - (rule.part > 0), null_on_oob=True
            )
        if rule.pattern:
            group = pl.coalesce(text.str.extract(rule.pattern, n) for n in (1, 0))
            # A cell that does not fit stays whole, to be read or rejected as it is.
            text = pl.coalesce(group, text)
        text = text.str.strip_chars()
        # A lone cell is left for its field to judge, since a berth may be named NA.
        alone = len(places) == 1 and rule.if_filled is None and rule.if_empty is None
        return pl.when(~text.is_in([""] if alone else [*NOT_GIVEN, *mapping.missing])).then(text)

    pieces = [piece(place) for place in places]
    text = pl.coalesce(pieces)
    if isinstance(rule.join, str):
        text = pl.concat_str(pieces, separator=rule.join, ignore_nulls=True).replace("", None)
    filled = text if rule.if_filled is None else pl.lit(rule.if_filled)
    # A blank line of a sheet must stay blank.
    has_cells = pl.any_horizontal(pl.exclude("line").str.strip_chars() != "")
    otherwise = pl.when(has_cells).then(pl.lit(rule.if_empty, pl.String)) if rule.if_empty else None
    return pl.when(text.is_not_null()).then(filled).otherwise(otherwise)


def wanted_rows(table: TextTable, mapping: Mapping) -> pl.Expr | None:
    """Return the condition of the rows that [only] and [[drop]] keep, or None if they keep all."""

    def meets(conditions: Conditions, key: str) -> pl.Expr:
        tests = []
        for name, values in conditions.items():
            if (place := position_of(table.header, name)) is None:
                raise InputError(
                    f"{table.where}: no column {name!r}, which the mapping names under {key}. "
                    f"{suggest(name, table.header)}"
                )
            cell = pl.col(str(place)).fill_null("").str.strip_chars()
            tests.append(
                cell.is_in([*NOT_GIVEN, *mapping.missing]) != values
                if isinstance(values, bool)
                else cell.str.to_uppercase().is_in([value.upper() for value in values])
            )
        return pl.all_horizontal(tests)

    rules = [meets(dict(mapping.only), "[only]")] if mapping.only else []
    rules += [~meets(conditions, "[[drop]]") for conditions in mapping.drop]
    return pl.all_horizontal(rules) if rules else None
