"""Noticing news, and weighing it."""

import pytest

from berthwise.tasks.news.changed_calls import remember, weigh_news
from berthwise.tasks.news.watch import Watch
from ports import TWO_BERTHS, at, stamp

HEADER = "call_ref,vessel,berth,eta,etd,ata,draught_m,status,known_at"


def call(ref=1, berth="N1", eta=6, etd=12, ata=None, draught=9, status="", known=-1):
    times = ",".join("" if hour is None else stamp(hour) for hour in (eta, etd, ata))
    return f"{ref},SHIP {ref},{berth},{times},{draught},{status},{stamp(known)}"


def reasons(port, hour):
    return weigh_news(port.workspace, ["port-call"], at(hour)).reasons


def test_only_a_change_that_matters_calls_for_a_plan_and_small_ones_add_up(port):
    port.settings(TWO_BERTHS).load("calls", HEADER, call(), call(2, "N2"), call(3, eta=90, etd=99))
    assert reasons(port, 0) == ("No published plan covers the present.",)
    port.plan(method="fcfs")
    small = (call(eta=6.25, known=0.5), call(3, eta=80, etd=99, known=0.5))
    port.load("calls", HEADER, *small, call(4, eta=70, etd=75, known=0.5))
    assert reasons(port, 1) == ()
    port.load(
        "calls",
        HEADER,
        call(eta=6.5, known=1.5),
        call(2, "N2", status="cancelled", known=1.5),
        call(3, eta=30, etd=99, draught=12, known=1.5),
        call(5, eta=20, etd=25, known=1.5),
    )
    assert sorted(reasons(port, 2)) == [
        "SHIP 1: its berthing is Mon 10 06:30, was Mon 10 06:00.",
        "SHIP 2 is no longer expected.",
        "SHIP 3: its berthing is Tue 11 06:00, was Thu 13 18:00.",
        "SHIP 3: its draught has changed.",
        "SHIP 5 is new.",
    ]
    assert reasons(port, 49) == ("No published plan covers the present.",)


@pytest.mark.parametrize(("late_h", "expected"), [(0, 0), (2, 1)])
def test_an_arrival_is_news_only_if_it_departs_from_the_plan(port, late_h, expected):
    settings = TWO_BERTHS.replace("[planning]", '[planning]\nfreeze = "0h"')
    closed = f'closures = [{{ start = "{stamp(0)}", end = "{stamp(8)}" }}]'
    port.settings(settings.replace("depth_m = 14", f"depth_m = 14\n{closed}"))
    port.load("calls", HEADER, call(draught=12, etd=20))
    assert port.planned(method="fcfs")["SHIP 1"].berthed_at == at(8)
    port.load("calls", HEADER, call(draught=12, etd=20, ata=8 + late_h, known=10.5))
    assert len(reasons(port, 11)) == expected


def test_a_revision_that_is_dated_before_the_plan_is_still_news(port):
    port.settings(TWO_BERTHS).load("calls", HEADER, call(known=-2))
    news = weigh_news(port.workspace, ["port-call"], at(0))
    port.plan(method="fcfs")
    remember(port.workspace, news)
    port.load("calls", HEADER, call(eta=9, known=-1))
    assert reasons(port, 1) == ("SHIP 1: its berthing is Mon 10 09:00, was Mon 10 06:00.",)


def test_the_watch_tells_once_of_a_file_that_has_settled_and_of_a_load_by_hand(port):
    watch, file = Watch(port.settings(TWO_BERTHS).workspace), port.workspace.inbox / "calls.csv"

    def looks():
        return [watch.has_news() for _ in range(3)]

    (port.workspace.inbox / "more.csv.part").write_text(HEADER)
    assert looks() == [False, False, False]
    file.write_text(f"{HEADER}\n")
    assert not watch.has_news()
    file.write_text(f"{HEADER}\n{call()}\n")
    assert looks() == [False, True, False]
    # A file that no run could load is news again once the settings are mended.
    port.settings("timezone = ")
    assert looks() == [False, False, False]
    port.settings(TWO_BERTHS)
    assert looks() == [False, True, False]
    port.load("calls", HEADER, call())
    assert looks() == [True, False, False]
    (port.workspace.inbox / "copy.csv").write_bytes(file.read_bytes())
    assert looks() == [False, False, False]
