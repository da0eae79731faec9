"""Gather what the vessels in an AIS file say of themselves and of their voyages."""

from pathlib import Path

import polars as pl

_TIME = pl.Datetime("us", "UTC")
_SHIP = {"mmsi": pl.Int64, "imo": pl.Int64, "vessel_name": pl.String}
_VESSEL = _SHIP | {
    **dict.fromkeys(("vessel_ref", "call_sign", "vessel_type"), pl.String),
    **dict.fromkeys(("length_m", "beam_m"), pl.Float64),
}
_VOYAGE = _SHIP | {"destination": pl.String, "eta": _TIME, "voyage_at": _TIME}
_SPELL = {"key": pl.UInt64, "first": _TIME, "last": _TIME}
_SAYS_VOYAGE = pl.col("destination").is_not_null() | pl.col("eta").is_not_null()


class Reports:
    """Keeps each distinct report once, so that a position need carry only its key."""

    def __init__(self) -> None:
        self._vessels = pl.DataFrame(schema=_VESSEL | {"key": pl.UInt64})
        self._voyages = pl.DataFrame(schema=_VOYAGE | {"key": pl.UInt64})
        self._vessel_spells = [pl.DataFrame(schema=_SPELL)]
        self._voyage_spells = [pl.DataFrame(schema=_SPELL)]

    def keys(self, rows: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
        """Return the columns `vessel` and `voyage`: the keys of what each row says."""
        vessel, new = _keyed(rows.select(*_VESSEL))
        self._vessels = pl.concat([self._vessels, new]).unique("key")
        voyage = pl.repeat(None, rows.height, dtype=pl.UInt64, eager=True)
        if (says := rows.select(_SAYS_VOYAGE).to_series()).any():
            keys, new = _keyed(rows.select(*_VOYAGE))
            self._voyages = pl.concat([self._voyages, new.filter(_SAYS_VOYAGE)]).unique("key")
            voyage = keys.zip_with(says, voyage)
        return vessel.alias("vessel"), voyage.alias("voyage")

    def name_other_ships(self, rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
        """Say which of the rows give another IMO number or name than the same row of `others`."""
        a, b = (
            each.select(key="vessel").join(self._vessels, "key", "left", maintain_order="left")
            for each in (rows, others)
        )
        return ((a["imo"] != b["imo"]) | (a["vessel_name"] != b["vessel_name"])).fill_null(False)

    def add(self, rows: pl.DataFrame) -> None:
        """Note when each report was made, from keyed rows in order of MMSI and time."""
        self._vessel_spells.append(_spells(rows["vessel"], rows["observed_at"]))
        if rows["voyage"].null_count() < rows.height:
            said = rows.select("voyage", "observed_at").drop_nulls()
            self._voyage_spells.append(_spells(*said))

    def write(self, messages: pl.DataFrame | None, vessels: Path, voyages: Path) -> None:
        """Write the reports, with those of `messages`, which have no position and are in order."""
        spells = pl.concat(self._vessel_spells).with_columns(has_positions=True)
        if messages is not None:
            vessel, voyage = self.keys(messages)
            self.add(messages.select("observed_at", vessel, voyage))
            others = self._vessel_spells[-1].with_columns(has_positions=False)
            spells = pl.concat([spells, others])
        # Where an MMSI names several ships, each turn is kept, which tells whose a position is.
        several = [pl.col(name).drop_nulls().n_unique() > 1 for name in ("imo", "vessel_name")]
        by_turns = pl.any_horizontal(several).over("mmsi") & pl.col("has_positions")
        (
            spells.join(self._vessels, "key")
            .with_columns(turn=pl.when(by_turns).then("first"))
            .group_by(*_VESSEL, "has_positions", "turn")
            .agg(first_seen_at=pl.min("first"), last_seen_at=pl.max("last"))
            .drop("turn")
            .write_parquet(vessels)
        )
        pl.concat(self._voyage_spells).join(self._voyages, "key").select(
            *list(_VOYAGE)[:-1],
            first_said_at=pl.coalesce("voyage_at", "first"),
            last_said_at=pl.coalesce("voyage_at", "last"),
        ).write_parquet(voyages)


def _keyed(reports: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """Return a hash of each row, and the distinct rows with theirs."""
    # Leaving out the empty columns is quicker, and the seed keeps the others from being confused.
    filled = {n: column.name for n, column in enumerate(reports) if column.count()}
    key = pl.struct(*filled.values()).hash(sum(1 << n for n in filled)).alias("key")
    # In a file that is ordered by ship, only the rows that differ from the one above need a hash.
    differs = pl.any_horizontal(pl.col(n).ne_missing(pl.col(n).shift()) for n in filled.values())
    begins = reports.select(differs).to_series()
    changed = reports.filter(begins).with_columns(key)
    keys = changed["key"].gather(begins.cum_sum() - 1)
    return keys, changed.filter(pl.col("key").is_first_distinct())


def _spells(keys: pl.Series, times: pl.Series) -> pl.DataFrame:
    """Return the first and last time of each unbroken series of one key."""
    runs = keys.rle().struct.unnest()
    ends = runs["len"].cum_sum()
    return pl.DataFrame(
        {"key": runs["value"], "first": times[ends - runs["len"]], "last": times[ends - 1]}
    )
