"""Splits a written date and time into its parts, as Polars expressions."""

from collections.abc import Iterable

import polars as pl

from .parsers import TO_BE_CONFIRMED

_MONTH_NAMES = (
    "JANUARY JANVIER ENERO JANEIRO JANUAR JANUARI",
    "FEBRUARY FÉVRIER FEVRIER FEBRERO FEVEREIRO FEBRUAR FEBRUARI",
    "MARCH MARS MARZO MARÇO MÄRZ MAART MRT MRZ",
    "APRIL AVRIL ABRIL",
    "MAY MAI MAYO MAIO MEI",
    "JUNE JUIN JUNIO JUNHO JUNI",
    "JULY JUILLET JULIO JULHO JULI",
    "AUGUST AOÛT AOUT AGOSTO AUGUSTUS",
    "SEPTEMBER SEPTEMBRE SEPTIEMBRE SETEMBRO",
    "OCTOBER OCTOBRE OCTUBRE OUTUBRO OKTOBER",
    "NOVEMBER NOVEMBRE NOVIEMBRE NOVEMBRO",
    "DECEMBER DÉCEMBRE DECEMBRE DICIEMBRE DEZEMBRO DEZEMBER",
)
MONTHS = {
    name[:letters]: str(number)
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for letters in (3, 4, None)
    # JUI would be both juin and juillet.
    if name[:letters] != "JUI"
}
WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")

_MONTH = r"[A-ZÀ-Ü]{3,10}"
_DATE = (
    rf"(?:(?<weekday>{'|'.join(WEEKDAYS)})[A-Z]*[.,]? )?"
    rf"(?<a>[0-9]{{4}}|[0-9][0-9]?|{_MONTH})(?:ST|ND|RD|TH)?[-/.年년月월 ]+"
    rf"(?<b>[0-9][0-9]?|{_MONTH})(?:ST|ND|RD|TH)?"
    r"(?:[-/.,月월 ]+(?<c>[0-9]{4}|[0-9][0-9]?))?"
)
_WRITTEN = (
    rf"^{_DATE}(?:T|_|[日일] ?|[,.]? (?:AT |À |UM |OM |@ ?|- |/ )?)"
    r"(?<hour>[0-9][0-9]?)[:.H時时](?<minute>[0-9][0-9])分?"
    r"(?:[:.](?<second>[0-9][0-9])(?:[.,](?<fraction>[0-9]+))?)?"
    r" ?(?:(?<half>[AP])\.? ?M\.?)?"
    r"(?<next> ?\(\+1\))?"
    r" ?[(\[]?(?:(?<prefix>UTC|GMT)? ?(?<sign>[+-])(?<h>[01]?[0-9])(?::?(?<m>[0-5][0-9]))?"
    r"(?: [A-Z]+|\[[A-Z_/]+)?|(?<zone>[A-Z][A-Z_/ ]*))?[)\]]?(?<next_too> ?\(\+1\))?$"
)
_YEAR = "(?:19|20)[0-9][0-9]"
_REWRITES = {
    r"\s+": " ",
    "\u2212|\u2013": "-",
    rf" \(?(?:{TO_BE_CONFIRMED}|APPROX\.?)\)?$| ?\*+$": "",
    r" ?\((?:[月火水木金土日월화수목금토일]|MON|TUE|WED|THU|FRI|SAT|SUN)\)": " ",
    r" (?:DE|OF) | +": " ",
    r"(?:오전|午前|上午) ?([0-9:]+)": "$1 AM",
    r"(?:오후|午後|下午) ?([0-9:]+)": "$1 PM",
    r"(?:12(?::00)? ?)?NOON": "12:00",
    r"([0-9]) ?(?:HRS?|HOURS|HS|H|UHR|UUR)\.?($| )": "${1}H$2",
    # The time comes first.
    r"^([0-9][0-9]?:[0-9:]+H?(?: ?[AP]M)?|[0-9]{4}H),? (?:ON )?(.*[-/. ].*)$": "$2 $1",
    r"^([0-9][0-9]?)([A-Z]{3})([0-9]{2}|[0-9]{4}) ": "$1 $2 $3 ",
    r"^([0-9][0-9]?)([A-Z]{3}) ": "$1 $2 ",
    rf"^({_YEAR})([0-9]{{2}})([0-9]{{2}})[T _]?([0-9]{{2}}):?([0-9]{{2}}):?([0-9]{{2}})": (
        "$1-$2-$3 $4:$5:$6"
    ),
    rf"^({_YEAR})([0-9]{{2}})([0-9]{{2}})[T _]?([0-9]{{2}}):?([0-9]{{2}})($|[^0-9])": (
        "$1-$2-$3 $4:$5$6"
    ),
    rf"^({_YEAR})([0-9]{{2}})([0-9]{{2}}) ": "$1-$2-$3 ",
    # Four digits are a time after a whole date, with a suffix, or where they cannot be a year.
    r"^(\S+[-/.]\S+[-/.]\S+|.*[0-9]/[0-9]+|.* [0-9]{4},?|.*[A-Z]{3} [0-9]{2}) "
    r"([01][0-9]|2[0-4])([0-5][0-9])($|[ A-Z+-])": r"$1 $2:$3$4",
    r"^([^:]*[ T@])([01][0-9]|2[0-4])([0-5][0-9])(H| ?LT?|Z)\b": "$1$2:$3$4",
    r"^([^:]* )(0[0-9]|1[0-8]|2[1-4])([0-5][0-9])($| ?[A-Z])": "$1$2:$3$4",
    r"^([^:]* [0-9][0-9]?)( ?[AP]\.?M\.?|H|時)($| )": "$1:00$2$3",
    r"([:.H][0-9][0-9])[H時]($| )": "$1$2",
}
"""The rarer spellings, each with its replacement. They are applied in this order."""
# In "Mar 14 2026" the last digits are the year, though they would pass for a time.
_DATE_WITH_A_NAMED_MONTH = rf"^(?:[A-Z]+[.,]? )?[A-Z]+\.? [0-9]+(?:ST|ND|RD|TH)?,? {_YEAR}$"

PLACEHOLDER = (
    r"^(?:0000|0001|1753|1899|1900|9999|2999)[-/.]?[0-9]{1,2}[-/.]?[0-9]{1,2}(?:$|[T ])"
    r"|^[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:0000|0001|1753|1899|1900|9999|2999)(?:$|[T ])"
    r"|^(?:1970-01-01|0?1[/.]0?1[/.]1970)(?:$|[T ]0?[01]:00)|^0$|^[-_:/. ]+$"
)
"""The dates that databases and spreadsheets write where there is none."""
DATE_ALONE = rf"(?i)^(?:{_DATE}[日일.]?|{_YEAR}[01][0-9][0-3][0-9])$"
TIME_ALONE = (
    r"(?i)^(?:[0-9][0-9]?[:.h時][0-9][0-9](?:[:.][0-9][0-9](?:\.[0-9]+)?)?|[0-9]{3,4}|noon"
    r"|[0-9][0-9]? ?(?:[ap]\.?m\.?|h))(?: ?[a-z(+-][^0-9]*(?:[0-9:]{1,5}\)?)?)?$"
)


def time_parts(texts: pl.Series) -> pl.DataFrame:
    """Return each text with the parts of its date, time and zone, which are null if it has none."""
    text = pl.col("text")
    frame, estimated = texts.alias("text").to_frame(), text.str.replace(r" \(?[Ee]st\.?\)?$", "")
    frame = frame.with_columns(tidy=estimated.str.normalize("NFKC").str.to_uppercase())
    parts = frame.with_columns(parts=pl.col("tidy").str.extract_groups(_WRITTEN)).unnest("parts")
    # Only what is not plainly written pays for the rewriting.
    word = pl.col("zone").str.contains(r"^(?:H|HRS?|HOURS|HS|UHR|UUR|TB[ACD]|APPROX|NOON)\b")
    number = text.str.contains(r"^[0-9]{5,}(?:[.,][0-9]*)?$") & ~text.str.contains(
        "^(?:199|20)[0-9]{9,12}$"
    )
    rare = (pl.col("hour").is_null() & ~number) | word.fill_null(False)
    parts = parts.with_row_index().with_columns(rare=rare.fill_null(False))
    if not parts["rare"].any():
        return parts
    tidy = pl.col("tidy")
    for pattern, replacement in _REWRITES.items():
        tidy = tidy.str.replace_all(pattern, replacement)
    timed = pl.when(~pl.col("tidy").str.contains(_DATE_WITH_A_NAMED_MONTH)).then(tidy)
    again = parts.filter("rare").select(
        "index", "text", "tidy", timed.str.extract_groups(_WRITTEN).alias("parts"), "rare"
    )
    return pl.concat([parts.filter(~pl.col("rare")), again.unnest("parts")]).sort("index")


def since_midnight() -> pl.Expr:
    """Return the time of day in the columns of `time_parts`, or null if no clock shows it."""
    hour, minute, second = (pl.col(name).cast(pl.Int64) for name in ("hour", "minute", "second"))
    half, second = pl.col("half"), second.fill_null(0)
    hours = (
        pl.when(half.is_null() | ((half == "P") & hour.is_between(13, 23)))
        .then(hour)
        .when(hour.is_between(1, 12) | ((half == "A") & (hour == 0)))
        .then(hour % 12 + 12 * (half == "P"))
    )
    seconds = 3600 * hours + 60 * minute + second
    micro = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    days = pl.coalesce("next", "next_too").is_not_null().cast(pl.Int64)
    return pl.when(minute < 60, second < 60, seconds <= 86400).then(
        pl.duration(days=days, seconds=seconds, microseconds=micro, time_unit="us")
    )


def is_a_span(own_offsets: Iterable[int]) -> pl.Expr:
    """Say whether the parts are like `14/03 06:00-08:00`, whose end would pass for an offset.

    `own_offsets` are the port's, in minutes east. One of those is believed.
    """
    attached = pl.col("second").is_null() & pl.col("tidy").str.contains("[0-9]-[0-9:]+$")
    hours = pl.col("h").cast(pl.Int64)
    own = (-60 * hours - pl.col("m").cast(pl.Int64).fill_null(0)).is_in(list(own_offsets))
    iso = pl.col("tidy").str.contains(r"^[0-9-]+T")
    later = hours >= pl.col("hour").cast(pl.Int64)
    year_first = pl.col("a").str.contains("^[0-9]{4}$")
    return (attached & ~iso & ~own & (later | ~year_first)).fill_null(False)
