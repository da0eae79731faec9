"""One AIS position, in each form that a file may have."""

import gzip
import io
import json
import zipfile

import polars as pl
import shapely
import xlsxwriter
import zstandard

from ports import at, stamp

CSV = f"MMSI,BaseDateTime,LAT,LON,SOG\n211000001,{stamp(6)},52.5,4.25,10.5\n".encode()
RECORD = {"mmsi": 211000001, "time": f"{stamp(6)}Z", "lat": 52.5, "lon": 4.25, "sog": 10.5}


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def parquet(**columns):
    packed = io.BytesIO()
    pl.DataFrame([{"MMSI": 211000001, "timestamp": at(6), "sog": 10.5, **columns}]).write_parquet(
        packed
    )
    return packed.getvalue()


def workbook(**sheets):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return packed.getvalue()


ONE_POSITION = {
    "gzip": gzip.compress(CSV),
    "zstd frames": zstandard.compress(CSV[:40]) + zstandard.compress(CSV[40:]),
    "zip": zipped({"README.txt": "About", "data/day.csv.gz": gzip.compress(CSV)}),
    "parquet": parquet(position={"lat": 52.5, "lon": 4.25}),
    "geoparquet": gzip.compress(parquet(geometry=shapely.Point(4.25, 52.5).wkb)),
    "tenths": "LON;LAT;SPEED_KNOTSx10;MMSI;TIMESTAMP_UTC\n4,25;52,5;105;211000001;2025-03-10 06:00",
    "km/h": "Latitude (°)\tLongitude [deg]\tSpeed (km/h)\tMMSI\tDate\tTime\n"
    "52.5\t4.25\t19.446\t211000001\t10 Mar 2025\t6:00 AM",
    "danish": "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,SOG\n"
    "10/03/2025 06:00:00,Class A,211000001,52.5,4.25,10.5\n"
    "10/03/2025 06:00:00,AtoN,211000002,52.5,4.25,",
    "json": json.dumps({"count": 1, "data": {"rows": [RECORD]}}, indent=1),
    "json lines": json.dumps(RECORD).encode("utf-16"),
    "xml": "<vessels><vessel {} /></vessels>".format(
        " ".join(f'{k}="{v}"' for k, v in RECORD.items())
    ),
    "digitraffic": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {
                    "mmsi": 211000001,
                    "geometry": {"coordinates": [4.25, 52.5]},
                    "properties": {"sog": 10.5, "timestamp": 7, "timestampExternal": 1741586400000},
                }
            ],
        }
    ),
    "aisstream": json.dumps(
        {
            "MessageType": "PositionReport",
            "MetaData": {"MMSI": 211000001, "time_utc": "2025-03-10 06:00:00.000000001 +0000 UTC"},
            "Message": {"PositionReport": {"Latitude": 52.5, "Longitude": 4.25, "Sog": 10.5}},
        }
    ),
}
