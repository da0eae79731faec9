-- ais_positions itself is made in schema.py, because it lists files.

COMMENT ON VIEW ais_positions IS 'One row for each MMSI and time. A value that AIS marks as not available is NULL.';
COMMENT ON COLUMN ais_positions.nav_status IS 'The navigational status code that the ship reported.';

CREATE OR REPLACE VIEW internal.ais_vessels AS
SELECT
    mmsi,
    arg_max(imo, (last_seen_at, imo)) AS imo,
    arg_max(call_sign, (last_seen_at, call_sign)) AS call_sign,
    arg_max(vessel_name, (last_seen_at, vessel_name)) AS vessel_name,
    arg_max(vessel_type, (last_seen_at, vessel_type)) AS vessel_type,
    arg_max(length_m, (last_seen_at, length_m)) AS length_m,
    arg_max(beam_m, (last_seen_at, beam_m)) AS beam_m,
    min(first_seen_at) AS first_seen_at,
    max(last_seen_at) AS last_seen_at,
    max(load_id) AS load_id
FROM internal.vessel_reports
GROUP BY mmsi;

-- Which vessel each row of a calls file is about: by IMO number, MMSI, call sign, then name.
-- A call sign or name counts only if it points to one vessel and no IMO number contradicts it.
CREATE OR REPLACE VIEW internal.identified_rows AS
WITH live AS (
    SELECT r.* FROM internal.call_rows r JOIN loads USING (load_id) WHERE replaced_by IS NULL
),
named AS (SELECT DISTINCT imo, mmsi, call_sign, upper(vessel_name) AS name FROM live),
numbered AS (
    SELECT imo, mmsi, call_sign, upper(vessel_name) AS name, epoch(last_seen_at) AS seen
    FROM internal.ais_vessels
    UNION ALL
    SELECT *, 0 FROM named WHERE imo IS NOT NULL OR mmsi IS NOT NULL
),
-- An AIS vessel that sends no IMO number is found by its call sign or name.
unnumbered AS (
    SELECT named.imo, min(a.mmsi) AS mmsi
    FROM named JOIN internal.ais_vessels a ON a.imo IS NULL AND CASE
        WHEN a.call_sign IS NOT NULL AND named.call_sign IS NOT NULL THEN a.call_sign = named.call_sign
        ELSE upper(a.vessel_name) = named.name
    END
    WHERE named.imo IS NOT NULL
    GROUP BY named.imo HAVING count(DISTINCT a.mmsi) = 1
),
by_imo AS (
    SELECT imo, coalesce(arg_max(n.mmsi, (seen, n.mmsi)), min(unnumbered.mmsi)) AS mmsi
    FROM numbered n LEFT JOIN unnumbered USING (imo)
    GROUP BY imo
),
known AS (
    SELECT n.*, coalesce('mmsi:' || coalesce(by_imo.mmsi, n.mmsi), 'imo:' || n.imo) AS id
    FROM numbered n LEFT JOIN by_imo USING (imo)
),
by_sign AS (
    SELECT call_sign, min(id) AS id FROM known GROUP BY call_sign HAVING count(DISTINCT id) = 1
),
by_name AS (SELECT name, min(id) AS id FROM known GROUP BY name HAVING count(DISTINCT id) = 1)
SELECT
    coalesce(
        'mmsi:' || coalesce(by_imo.mmsi, r.mmsi), 'imo:' || r.imo,
        by_sign.id, by_name.id, 'name:' || upper(r.vessel_name), 'sign:' || r.call_sign
    ) AS vessel_id,
    r.*
FROM live r
LEFT JOIN by_imo USING (imo)
LEFT JOIN by_sign ON by_sign.call_sign = r.call_sign
LEFT JOIN by_name ON by_name.name = upper(r.vessel_name);

CREATE OR REPLACE VIEW call_records AS
SELECT * FROM internal.identified_rows
QUALIFY row_number() OVER (PARTITION BY record_id ORDER BY load_id, line) = 1;
COMMENT ON VIEW call_records IS 'Each distinct row of the calls files, with the load and line that first brought it. Revisions are all kept.';
COMMENT ON COLUMN call_records.event IS 'call for a row of a table of calls; in, out or shift for a row of a log.';
COMMENT ON COLUMN call_records.eta IS 'Expected, requested or scheduled time at the berth; ata is the actual one.';
COMMENT ON COLUMN call_records.etd IS 'Expected, requested or scheduled time off the berth; atd is the actual one.';
COMMENT ON COLUMN call_records.known_at IS 'When the record became known, if it says.';
COMMENT ON COLUMN call_records.schedule_only IS 'Its source reports no actual times, so a scheduled time that has passed is taken as kept.';

CREATE OR REPLACE VIEW vessels AS
WITH recorded AS (
    SELECT
        vessel_id,
        arg_max(COLUMNS(['mmsi', 'imo', 'call_sign', 'vessel_name', 'vessel_type', 'length_m', 'beam_m']), (load_id, line)),
        max(load_id) AS load_id
    FROM internal.identified_rows
    GROUP BY vessel_id
)
SELECT
    coalesce('mmsi:' || a.mmsi, r.vessel_id) AS vessel_id,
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
FULL JOIN recorded r ON r.vessel_id = 'mmsi:' || a.mmsi;
COMMENT ON VIEW vessels IS 'Each vessel in the AIS data or the records, with its latest particulars.';
COMMENT ON COLUMN vessels.vessel_id IS 'Its best identifier: mmsi:, imo:, name: or sign:, and the value.';
COMMENT ON COLUMN vessels.vessel_type IS 'cargo, tanker, passenger, tug, pilot or other.';
COMMENT ON COLUMN vessels.last_seen_at IS 'Its last AIS position.';

CREATE OR REPLACE VIEW tide_levels AS
SELECT level_at, height_m, extreme, load_id
FROM internal.tide_rows JOIN loads USING (load_id)
WHERE replaced_by IS NULL
QUALIFY row_number() OVER (PARTITION BY level_at ORDER BY load_id DESC, line) = 1;
COMMENT ON VIEW tide_levels IS 'The height of the tide above its table''s datum. Of two loads, the later counts.';
COMMENT ON COLUMN tide_levels.extreme IS 'high or low for high and low water; NULL for a point of a series.';

-- Which vessel an MMSI stood for at each time. The spans of one MMSI cover all time.
CREATE OR REPLACE VIEW internal.vessel_spans AS
SELECT
    mmsi, 'mmsi:' || mmsi AS vessel_id,
    '-infinity'::TIMESTAMPTZ AS valid_from, 'infinity'::TIMESTAMPTZ AS valid_until
FROM internal.ais_vessels;
