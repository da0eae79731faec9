-- What a call record may say of its ship, its cargo and its handling.
ALTER TABLE internal.call_rows ADD COLUMN vessel_subtype VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN gross_tonnage DOUBLE;
ALTER TABLE internal.call_rows ADD COLUMN deadweight_t DOUBLE;
ALTER TABLE internal.call_rows ADD COLUMN commodity VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN tonnes_in DOUBLE;
ALTER TABLE internal.call_rows ADD COLUMN tonnes_out DOUBLE;
ALTER TABLE internal.call_rows ADD COLUMN tonnes DOUBLE;
ALTER TABLE internal.call_rows ADD COLUMN discharge_moves BIGINT;
ALTER TABLE internal.call_rows ADD COLUMN load_moves BIGINT;
ALTER TABLE internal.call_rows ADD COLUMN restow_moves BIGINT;
ALTER TABLE internal.call_rows ADD COLUMN moves BIGINT;
ALTER TABLE internal.call_rows ADD COLUMN shipping_line VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN service VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN agent VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN priority DOUBLE;
ALTER TABLE internal.call_rows ADD COLUMN tugs_in BIGINT;
ALTER TABLE internal.call_rows ADD COLUMN tugs_out BIGINT;
ALTER TABLE internal.call_rows ADD COLUMN tug_names VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN roads_at TIMESTAMPTZ;

-- Every valid row of every jobs file. Rows of equal content share a record_id.
CREATE TABLE internal.job_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    record_id VARCHAR NOT NULL,
    job_ref VARCHAR,
    call_ref VARCHAR,
    vessel_ref VARCHAR,
    mmsi BIGINT,
    imo BIGINT,
    call_sign VARCHAR,
    vessel_name VARCHAR,
    vessel_type VARCHAR,
    vessel_subtype VARCHAR,
    length_m DOUBLE,
    beam_m DOUBLE,
    draught_m DOUBLE,
    gross_tonnage DOUBLE,
    movement VARCHAR,
    started_at TIMESTAMPTZ NOT NULL,
    ended_at TIMESTAMPTZ NOT NULL,
    berth VARCHAR,
    from_berth VARCHAR,
    channel VARCHAR,
    tugs BIGINT,
    tug_names VARCHAR,
    pilot_names VARCHAR
);
