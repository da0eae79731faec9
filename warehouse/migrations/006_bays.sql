-- Every valid row of every bays file.
CREATE TABLE internal.bay_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    call_ref VARCHAR,
    vessel_name VARCHAR,
    imo BIGINT,
    mmsi BIGINT,
    eta TIMESTAMPTZ,
    known_at TIMESTAMPTZ,
    bay BIGINT NOT NULL,
    offset_m DOUBLE,
    moves BIGINT,
    work_h DOUBLE
);
