-- A report with positions covers only the positions that named that ship, in an unbroken series.
ALTER TABLE internal.vessel_reports ADD COLUMN has_positions BOOLEAN DEFAULT true;

-- An identifier that is no MMSI. A negative number made from it stands in the column mmsi.
ALTER TABLE internal.vessel_reports ADD COLUMN vessel_ref VARCHAR;

-- Each unbroken series of messages in a load in which a ship gave one destination and ETA.
CREATE TABLE internal.voyage_reports (
    load_id INTEGER NOT NULL,
    mmsi BIGINT NOT NULL,
    imo BIGINT,
    vessel_name VARCHAR,
    destination VARCHAR,
    eta TIMESTAMPTZ,
    first_said_at TIMESTAMPTZ NOT NULL,
    last_said_at TIMESTAMPTZ NOT NULL
);

-- Two ships may share an MMSI, so what is kept of each day names the vessel.
ALTER TABLE internal.ais_followed ADD COLUMN vessel_id VARCHAR;
ALTER TABLE internal.ais_followed ADD COLUMN shared BOOLEAN;
ALTER TABLE internal.ais_runs ADD COLUMN vessel_id VARCHAR;
ALTER TABLE internal.ais_events ADD COLUMN vessel_id VARCHAR;
ALTER TABLE internal.ais_events ADD COLUMN other_vessel_id VARCHAR;

-- The event 'ignored' counts the positions that were not believed.
ALTER TABLE internal.ais_events ADD COLUMN reason VARCHAR;
ALTER TABLE internal.ais_events ADD COLUMN positions INTEGER;

-- These ids serve until the next derivation, which reads every day again.
UPDATE internal.ais_runs SET vessel_id = 'mmsi:' || mmsi;
UPDATE internal.ais_events SET vessel_id = 'mmsi:' || mmsi, other_vessel_id = 'mmsi:' || other_mmsi;
UPDATE internal.ais_days SET inputs_md5 = '';
DELETE FROM internal.derived_from;
