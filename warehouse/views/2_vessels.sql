-- `identified` names the view internal.identified_rows, or a copy of it.
CREATE OR REPLACE MACRO internal.vessels_of(identified) AS TABLE
WITH recorded AS (
    SELECT
        vessel_id,
        arg_max(COLUMNS(['mmsi', 'imo', 'call_sign', 'vessel_name', 'vessel_type', 'length_m', 'beam_m']), _rank),
        max(load_id) AS load_id
    FROM (
        -- A vessel that has been named is no longer TBN.
        SELECT * REPLACE (
            CASE WHEN starts_with(vessel_id, 'unnamed:') OR NOT internal.is_placeholder(vessel_name) THEN vessel_name END AS vessel_name
        ) FROM query_table(identified)
        -- A change to a call_ref that no record has brought is about no vessel.
        WHERE NOT starts_with(vessel_id, 'unnamed:') OR coalesce(eta, etd, ata, atd, roads_at, anchored_at) IS NOT NULL
    )
    GROUP BY vessel_id
)
SELECT
    coalesce(a.vessel_id, r.vessel_id) AS vessel_id,
    coalesce(a.mmsi, r.mmsi) AS mmsi,
    coalesce(a.imo, r.imo) AS imo,
    coalesce(a.call_sign, r.call_sign) AS call_sign,
    coalesce(a.vessel_name, r.vessel_name) AS vessel_name,
    coalesce(a.vessel_type, r.vessel_type) AS vessel_type,
    coalesce(a.length_m, r.length_m) AS length_m,
    coalesce(a.beam_m, r.beam_m) AS beam_m,
    a.first_seen_at,
    a.last_seen_at,
    internal.sources(a.mmsi IS NOT NULL, r.vessel_id IS NOT NULL) AS source,
    greatest(a.load_id, r.load_id) AS load_id
FROM internal.ais_vessels a
FULL JOIN recorded r ON r.vessel_id = a.vessel_id;

-- DuckDB 1.1's query_table takes no name with a schema in it.
CREATE OR REPLACE VIEW vessels AS
WITH identified_rows AS (FROM internal.identified_rows) FROM internal.vessels_of('identified_rows');
COMMENT ON VIEW vessels IS 'Each vessel in the AIS data or the records, with its latest particulars.';
COMMENT ON COLUMN vessels.vessel_id IS 'Its best identifier: mmsi:, imo:, name:, sign: or unnamed:, and the value. The second ship to use an MMSI has /2 after it.';
COMMENT ON COLUMN vessels.vessel_type IS 'cargo, tanker, passenger, tug, pilot or other.';
COMMENT ON COLUMN vessels.last_seen_at IS 'Its last AIS message.';
