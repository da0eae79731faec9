"""Positions beyond the port's area are kept to forecast arrivals, and make no stays."""

from berthwise.tasks.derive.derive import derive_if_stale
from berthwise.tasks.ingest.inbox import ingest_from_inbox, new_files
from berthwise.tasks.ingest.sources import SourceFiles
from berthwise.warehouse.database import reading
from berthwise.warehouse.ledger import entry
from berthwise.warehouse.workspace import Workspace
from ports import AIS_HEADER, stamp

AREA = 'timezone = "UTC"\nbbox = [179, 51, -179, 53]\n'
# Each vessel's latitude, longitude and type. The area lies across the antimeridian.
LYING = {
    "HERE": (52, 179.5, 70),
    "NEXT PORT": (52, -177, 70),
    "SOUTH": (49.5, 180, 80),
    "TUG": (52, -177.1, 52),
    "FAR": (52, 176, 70),
    "CORNER": (49.7, 177, 70),
}


def test_ships_in_the_approaches_are_kept_and_make_no_stays(port, tmp_path):
    rows = [
        f"{mmsi},{stamp(n / 4)},{latitude},{longitude},0,0,90,{name},,,{kind}"
        for mmsi, (name, (latitude, longitude, kind)) in enumerate(LYING.items(), 299_000_001)
        for n in range(12)
    ]
    (port.workspace.inbox / "ais.csv").write_text("\n".join([AIS_HEADER, *rows]))

    def kept(settings):
        port.settings(AREA + settings)
        (load,) = (ingest_from_inbox(port.workspace, f) for f in new_files(port.workspace, 0))
        derive_if_stale(port.workspace)
        assert port.rows("SELECT vessel_name FROM berth_stays") == [("HERE",)]
        names = {name for (name,) in port.rows("SELECT vessel_name FROM vessels")}
        assert load.skipped == {"outside the area": 12 * (len(LYING) - len(names))}
        return names

    assert kept("") == {"HERE"}
    assert kept("approach_nm = 100") == {"HERE", "NEXT PORT", "SOUTH"}

    # To restore a load's positions, its file is read as it was then.
    port.settings(AREA)
    with reading(port.workspace) as connection:
        read = SourceFiles(port.workspace).positions(entry(connection, 2), tmp_path)
        (day,) = read.days.values()
        assert connection.read_parquet(str(day)).shape[0] == 36
    assert kept("") == {"HERE"}


def test_a_new_port_with_an_area_has_approaches(tmp_path):
    new = Workspace.create(tmp_path, timezone="UTC", bbox=[3, 51, 5, 53])
    assert new.port().approach_nm == 300
