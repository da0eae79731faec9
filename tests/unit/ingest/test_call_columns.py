"""Columns are found by their words and values, are checked as wholes, and are made by mappings."""

import pytest

from berthwise.schemas.errors import InputError
from berthwise.schemas.settings.mapping import JOB_FIELDS, LAYOUT_FIELDS
from berthwise.tasks.ingest.words import header_key, header_words
from ports import at
from staging import read

T6, T9, T18 = (f"2025-03-10 {hour:02}:00" for hour in (6, 9, 18))


def calls(*lines, **mapping):
    return read("calls", "\n".join(lines), **mapping)


@pytest.mark.parametrize(
    "header",
    [
        "Name of Vessel,Wharf,Estimated Time of Arrival,Sailed,Max Draft",
        "Nom du navire,Poste à quai,Arrivée prévue,Appareillage,Tirant d'eau (m)",
        "Buque,Muelle,Fecha y hora estimada de llegada,Desatraque,Calado",
        "Navio,Berço,Previsão de chegada,Desatracação,Calado",
        "Schiffsname,Liegeplatz,Geplante Ankunftszeit,Abfahrt,Tiefgang",
        "Schip,Ligplaats,Verwachte aankomsttijd,Vertrek,Diepgang",
        "船名,バース,入港予定日時,離岸日時,喫水",
        "선명,선석,접안예정일시,출항일시,흘수",
        "船名,泊位,预计到港时间,离泊时间,吃水(米)",
    ],
)
def test_headers_in_nine_languages(header):
    rows = calls(header, f"A,Q1,{T6},{T18},9.5")
    assert rows.values("vessel_name", "berth", "eta", "atd", "draught_m", "ata") == [
        ("A", "Q1", at(6), at(18), 9.5, None)
    ]


@pytest.mark.parametrize("kind", ["calls", "jobs"])
def test_no_word_names_two_fields_of_one_table(kind):
    fields = {"calls": (*LAYOUT_FIELDS["calls"], "etb", "atb"), "jobs": JOB_FIELDS}[kind]
    keys = [key for f in fields for key in set(map(header_key, header_words(kind).get(f, ())))]
    assert len(keys) == len(set(keys)) > 50


def test_a_word_is_not_believed_against_its_cells_or_where_it_may_be_a_plan():
    rows = calls(
        "Vessel,ETA,Berthed,Sailing,Line,Date of Departure", f"A,{T6},yes,{T18},1,2025-03-11"
    )
    assert rows.values("ata", "atd", "shipping_line", "schedule_only") == [(None, None, None, True)]
    mapped = calls("Buque,Llegada,Salida", f"A,{T6},{T18}", columns={"eta": "Llegada"})
    assert mapped.values("eta", "atd") == [(at(6), None)]


def test_an_ata_beside_an_atb_is_the_arrival_in_the_roads():
    rows = calls("vessel,ata,atb", f"A,{T6},{T9}", f"B,{T6},")
    assert rows.values("roads_at", "ata") == [(at(6), at(9)), (at(6), None)]


def test_columns_with_no_known_name_are_told_by_their_values():
    lines = (f"7654321,{T18},9307839,{T6},SLATE HERON", f"1234560,{T18},9074729,{T9},UMBER FINCH")
    rows = calls("c1,c2,c3,c4,c5", *lines)
    assert rows.values("imo", "vessel_name", "ata", "atd")[1] == (
        9074729,
        "UMBER FINCH",
        at(9),
        at(18),
    )
    assert any("values alone" in note for note in rows.notes)
    with pytest.raises(InputError, match="Add a header line"):
        calls(*lines)


@pytest.mark.parametrize(
    ("header", "lines", "sizes"),
    [
        ("LOA,Beam,Draft", ["600,106,32.5", "394,62,22"], [(182.88, 9.906), (120.0912, 6.7056)]),
        ("LOA,Draft", ["180,32", "120,22"], [(180, 9.7536), (120, 6.7056)]),
        ("LOA,Draft", ["180,95", "120,68"], [(180, 9.5), (120, 6.8)]),
        ("LOA,Draft", ["135,1.5", "110,1.4"], [(135, 1.5), (110, 1.4)]),
        ("LOA,Draft", ["18,6", "19,6.2"], [(18, 6), (19, 6.2)]),
        ("LOA,Draft", ["100,7", "200,45"], [(100, 7)]),
        ("LOA,Draft Fwd,Draft Aft", ["180,9.1,10.4", "180,8,"], [(180, 10.4), (180, 8)]),
    ],
)
def test_sizes_are_judged_as_wholes(header, lines, sizes):
    rows = calls(f"vessel,eta,{header}", *(f"A,{T6},{line}" for line in lines))
    assert rows.values("length_m", "draught_m") == sizes


@pytest.mark.parametrize("sums", ["Total,,525,27", f"D,{T6},525,27"])
def test_one_row_of_large_numbers_does_not_make_feet(sums):
    ships = (f"A,{T6},180,10.5", f"B,{T6},134,8", f"C,{T6},211,8.5")
    rows = calls("vessel,eta,loa,draft", *ships, sums)
    assert rows.values("length_m", "draught_m")[:3] == [(180, 10.5), (134, 8), (211, 8.5)]


def test_a_lone_column_that_may_be_feet_is_refused_until_its_unit_is_given():
    lines = ("vessel,eta,draft", f"A,{T6},22", f"B,{T6},32")
    with pytest.raises(InputError, match="does not look like metres"):
        calls(*lines)
    for unit in ({"units": "ft"}, {"cells": {"draught_m": {"from": ["draft"], "unit": "ft"}}}):
        assert calls(*lines, **unit).values("draught_m") == [(6.7056,), (9.7536,)]


def test_details_are_kept_and_a_bad_one_costs_no_call():
    rows = calls(
        "vessel,eta,imo,type,GT,Discharge (t),priority,tugs,agent",
        f'A,{T6},9307839,Vraquier,"24,785","35,000.5",20,2,X Ltd',
        f"B,{T6},#B2029,LPG tanker,0,900000,high,,",
    )
    fields = ("vessel_type", "vessel_subtype", "gross_tonnage", "tonnes_in", "priority", "tugs_out")
    assert rows.values("imo", *fields, "agent") == [
        (9307839, "cargo", "bulk", 24785, 35000.5, 20, 2, "X Ltd"),
        (None, "tanker", "gas", None, None, None, None, None),
    ]
    assert sum("is left empty in 1 row, as on line 3" in note for note in rows.notes) == 3


def test_half_of_a_departure_draught_is_not_taken_for_it():
    rows = calls("vessel,eta,dep draft fwd,dep draft aft", f"A,{T6},3,9x", f"B,{T6},3,4")
    assert rows.values("departure_draught_m") == [(None,), (4,)]


def test_tugs_are_counted_from_their_names():
    rows = calls("vessel,eta,tugs", f"A,{T6},Ajax/Hector", f"B,{T6},Ajax", f"C,{T6},nil")
    assert rows.values("tugs_in", "tug_names") == [(2, "Ajax, Hector"), (1, "Ajax"), (0, None)]


def test_a_status_cancels_only_if_it_says_so():
    meant = {
        **dict.fromkeys(
            ("Call cancelled", "CANX", "Escale annulée", "취소", "Cancelled: no pilot"), True
        ),
        **dict.fromkeys(("Confirmed", "Not cancelled", "Cancellation withdrawn"), False),
        **dict.fromkeys(("Cancellation requested", "Pilot cancelled", "Cancelled?"), None),
    }
    rows = calls("vessel,eta,status", *(f"A,{T6},{status}" for status in meant))
    assert rows.valid["cancelled"].to_list() == list(meant.values())


def test_a_reference_and_a_change_make_a_row():
    rows = calls("call_ref,berth,cancelled", "1,Q2,", "2,,yes", "3,,")
    assert rows.values("call_ref", "berth", "cancelled") == [("1", "Q2", None), ("2", None, True)]
    assert rows.rejected["line"].to_list() == [4]
    with pytest.raises(InputError, match="no column for eta or ata"):
        calls("call_ref,vessel,when", f"1,A,{T6}")


def test_a_mapping_joins_and_splits_cells_and_drops_rows():
    rows = calls(
        "who,day,hour,where,kind,crew",
        "A / 12W,2025-03-10 | 2025-03-11,06:00 | 07:00,T2(S),call,P7",
        "B / 13E,2025-03-10,09:00,NA,call,",
        "C / 14E,2025-03-10,09:00,,transit,",
        cells={
            "vessel_name": {"from": ["who"], "split": "/"},
            "service": {"from": ["who"], "split": "/", "part": -1},
            "ata": {"from": ["day", "hour"], "split": "|"},
            "berth": {"from": ["where"], "pattern": r"^(\w+)\("},
            "pilot": {"from": ["crew"], "if_filled": "yes", "if_empty": "no"},
        },
        drop=[{"kind": ["transit"], "where": False}],
        not_missing=["NA"],
    )
    assert rows.values("vessel_name", "service", "ata", "berth", "pilot") == [
        ("A", "12W", at(6), "T2", True),
        ("B", "13E", at(9), "NA", False),
    ]
    assert rows.skipped == {"left out by the mapping": 1}


def test_a_mapped_column_that_a_file_lacks_is_a_note_unless_it_is_needed():
    rows = calls("vessel,eta", f"A,{T6}", columns={"vessel_name": "Alus", "agent": "Asiamies"})
    assert rows.values("vessel_name") == [("A",)]
    assert [note.rpartition(". ")[2] for note in rows.notes if "The file has no" in note] == [
        "It was found by name.",
        "It is left empty.",
    ]
    with pytest.raises(InputError, match=r"gives for vessel_name\. Did you mean 'alus'"):
        calls("alus,eta", f"A,{T6}", columns={"vessel_name": "aluss"})
