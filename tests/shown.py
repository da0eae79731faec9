"""Ports and schedules for the tests of charts, with names that other languages would act on."""

import json
from dataclasses import fields

from berthwise.schemas.results.schedule import (
    Schedule,
    ScheduledActivity,
    ScheduledCall,
    Summary,
    Version,
)
from ports import AIS_HEADER, at, stamp

NAMES = ("<script>x</script>", "=1+1", "**a** [b](c)", "O'Brien; --", "<a href=y>z</a> &lt;")
TIDAL = f"""
timezone = "UTC"
[pilots]
shifts = []
[channel]
depth_m = 10
closures = [{{ start = "{stamp(12)}", end = "{stamp(14)}" }}]
"""


def oddly_named(port):
    """Each name is a ship and its berth. The first needs the tide; the second's ETA slips by 3 h.

    It is planned before and after that. Then each ship berths an hour after its last ETA.
    """
    closed = f'closures = [{{ start = "{stamp(0)}", end = "{stamp(1)}" }}]'
    berths = (
        f"[[berths]]\nid = {json.dumps(name)}\nposition = [52.0{n}, 4.0]\n{'' if n else closed}\n"
        for n, name in enumerate(NAMES)
    )
    port.settings(TIDAL + "".join(berths))
    tides = (f"{stamp(6 * n)}Z,{4 * (n % 2)},{'high' if n % 2 else 'low'}" for n in range(-1, 16))
    port.load("tides", "time,height_m,type", *tides)

    def calls(*times):
        header = "call_ref,vessel,berth,draught_m,known_at,eta,etd,ata,atd"
        rows = (
            f"{n},{name},{name},{8 if n else 11},{','.join(h and stamp(h) for h in own)}"
            for n, (name, own) in enumerate(zip(NAMES, times, strict=False))
        )
        port.load("calls", header, *rows)

    calls(*[(-5, 2 + n, 24 + n, "", "") for n in range(5)])
    first = port.plan()
    calls((-5, 2, 24, "", ""), (0.25, 6, 25, "", ""))
    port.plan(0.5)
    calls(*[(30, eta, 24 + n, eta + 1, 24 + n) for n, eta in enumerate((2, 6, 4, 5, 6))])
    fixes = (
        f"24400000{n},{stamp(minutes / 60)},52.1,4.{minutes:03},9,90,90,{name},,,70"
        for n, name in enumerate(NAMES)
        for minutes in (0, 1, 2, 200, 201)
    )
    port.load("ais", AIS_HEADER, *fixes)
    # Each name is rejected in a column of its own, so that each is the first of its reason.
    good = [stamp(900)] * 5
    odd = (",".join(["ODD,X", *good[:n], name, *good[n + 1 :]]) for n, name in enumerate(NAMES))
    port.load("calls", "vessel,berth,known_at,eta,etd,ata,atd", *odd, f"GOOD,X,,{good[0]},,,")
    return first


def schedule_of(model, activities, timezone="UTC", start=0):
    given = {
        **dict.fromkeys(("as_of", "starts_at"), at(start)),
        **dict.fromkeys(("objective", "bound", "gap", "seconds"), 0.0),
        **dict.fromkeys(("timings", "costs", "figures"), {}),  # noqa: RUF024
        "horizon_ends_at": at(start + 48),
        "model": model,
        "status": "optimal",
        "objective_name": "cost",
        "notes": (),
        "what_if": (),
        "step_minutes": 15,
    }
    summary = Summary(**{field.name: given.get(field.name) for field in fields(Summary)})
    stays = [each for each in activities if each.kind == "alongside"]
    calls = (
        ScheduledCall(
            *[stay.vessel] * 3,
            "planned",
            berth_id=stay.resource,
            berthed_at=stay.starts_at,
            departs_at=stay.ends_at,
        )
        for stay in stays
    )
    version = Version(1, None, at(0), True, NAMES[0], timezone, "USD", summary)
    return Schedule(version, tuple(calls), tuple(activities))


def activity(vessel, kind, resource_kind, resource, start, end, *metres):
    return ScheduledActivity(vessel, kind, resource_kind, resource, at(start), at(end), *metres)


def crane_schedule():
    listed = []
    for n, name in enumerate(NAMES):
        place, start = 150 * n, 4 * n
        listed += [
            activity(name, "alongside", "berth", "quay", start, start + 4, place, place + 140),
            activity(name, "work", "crane", NAMES[0], start, start + 3, place + 20, place + 20),
            activity(
                None, "move", "crane", NAMES[0], start + 3, start + 4, place + 20, place + 170
            ),
        ]
    return schedule_of("cranes", listed)


def bulk_schedule():
    listed = [activity(None, "maintenance", "conveyor", "C1", 40, 44)]
    for n, name in enumerate(NAMES):
        listed += [
            activity(name, kind, resource_kind, resource, 8 * n, 8 * n + 8)
            for kind, resource_kind, resource in (
                ("alongside", "berth", "P1"),
                ("laycan", "laycan", "P1"),
                ("loading", "hangar", "H1"),
                ("conveying", "conveyor", "C1"),
            )
        ]
    return schedule_of("laycan", listed)
