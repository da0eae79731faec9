-- A released migration never changes. Add the next number instead.

CREATE SCHEMA internal;

-- The highest version is the format of this warehouse.
CREATE TABLE internal.migrations (
    version INTEGER NOT NULL,
    applied_at TIMESTAMPTZ NOT NULL
);

-- Views are made anew when the workspace moves or their text changes.
CREATE TABLE internal.views_made_for (
    workspace VARCHAR NOT NULL,
    sql_sha256 VARCHAR NOT NULL
);

CREATE TABLE loads (
    load_id INTEGER PRIMARY KEY,
    kind VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    content_sha256 VARCHAR NOT NULL,
    reading JSON NOT NULL,
    loaded_at TIMESTAMPTZ NOT NULL,
    rows_read BIGINT NOT NULL,
    rows_loaded BIGINT NOT NULL,
    rows_duplicate BIGINT NOT NULL,
    rows_skipped BIGINT NOT NULL,
    rows_rejected BIGINT NOT NULL,
    skipped JSON NOT NULL,
    notes VARCHAR[] NOT NULL,
    replaced_by INTEGER
);
COMMENT ON TABLE loads IS 'One row for each file that was ingested. The last four row counts add up to rows_read.';
COMMENT ON COLUMN loads.kind IS 'The KIND given to ingest.';
COMMENT ON COLUMN loads.reading IS 'The mapping, time zone and area with which the file was read.';
COMMENT ON COLUMN loads.skipped IS 'rows_skipped, by reason.';
COMMENT ON COLUMN loads.notes IS 'What was assumed in reading the file.';
COMMENT ON COLUMN loads.replaced_by IS 'A later load of the same file, read another way, which counts instead of this one.';

CREATE TABLE rejected_rows (
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    field VARCHAR,
    value VARCHAR,
    reason VARCHAR NOT NULL
);
COMMENT ON TABLE rejected_rows IS 'Each row that failed validation, with the first fault found in it.';
COMMENT ON COLUMN rejected_rows.line IS 'Counted from 1, header included, in the unpacked file.';
COMMENT ON COLUMN rejected_rows.field IS 'The file''s own name for the column at fault.';

-- The Parquet files behind ais_positions, by their path within store/.
CREATE TABLE internal.ais_files (
    load_id INTEGER NOT NULL,
    day DATE NOT NULL,
    path VARCHAR NOT NULL
);

-- The columns of those files. It stays empty.
CREATE TABLE internal.no_positions (
    mmsi BIGINT,
    observed_at TIMESTAMPTZ,
    latitude DOUBLE,
    longitude DOUBLE,
    speed_kn DOUBLE,
    course_deg DOUBLE,
    heading_deg DOUBLE,
    nav_status BIGINT,
    draught_m DOUBLE,
    load_id INTEGER
);

-- Each set of particulars that an MMSI reported in a load.
CREATE TABLE internal.vessel_reports (
    load_id INTEGER NOT NULL,
    mmsi BIGINT NOT NULL,
    imo BIGINT,
    call_sign VARCHAR,
    vessel_name VARCHAR,
    vessel_type VARCHAR,
    length_m DOUBLE,
    beam_m DOUBLE,
    first_seen_at TIMESTAMPTZ NOT NULL,
    last_seen_at TIMESTAMPTZ NOT NULL
);

-- Every valid row of every calls file. Rows of equal content share a record_id.
CREATE TABLE internal.call_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    record_id VARCHAR NOT NULL,
    mmsi BIGINT,
    imo BIGINT,
    call_sign VARCHAR,
    vessel_name VARCHAR,
    vessel_type VARCHAR,
    length_m DOUBLE,
    beam_m DOUBLE,
    draught_m DOUBLE,
    event VARCHAR NOT NULL,
    call_ref VARCHAR,
    berth VARCHAR,
    from_berth VARCHAR,
    berth_is_anchorage BOOLEAN NOT NULL,
    from_berth_is_anchorage BOOLEAN NOT NULL,
    terminal VARCHAR,
    eta TIMESTAMPTZ,
    etd TIMESTAMPTZ,
    ata TIMESTAMPTZ,
    atd TIMESTAMPTZ,
    known_at TIMESTAMPTZ,
    anchored_at TIMESTAMPTZ,
    pilot_boarded_at TIMESTAMPTZ,
    pilot_left_at TIMESTAMPTZ,
    handling_h DOUBLE,
    pilot BOOLEAN,
    cancelled BOOLEAN,
    schedule_only BOOLEAN NOT NULL
);

-- Every valid row of every tides file. extreme is high, low, or NULL for a point of a series.
CREATE TABLE internal.tide_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    level_at TIMESTAMPTZ NOT NULL,
    height_m DOUBLE NOT NULL,
    extreme VARCHAR
);
