-- The rows of the calls files that count. A cancellation that has only a call_ref stands for each
-- arrival, departure and berth (call_ref/berth) of that call.
CREATE OR REPLACE VIEW internal.live_rows AS
WITH live AS (
    SELECT r.*, coalesce(eta, etd, ata, atd) IS NULL AS bare
    FROM internal.call_rows r JOIN loads USING (load_id) WHERE replaced_by IS NULL
),
cancelled AS (
    SELECT DISTINCT
        c.* REPLACE (
            r.call_ref AS call_ref, r.event AS event, r.mmsi AS mmsi, r.imo AS imo,
            r.call_sign AS call_sign, r.vessel_name AS vessel_name,
            md5(concat_ws('|', c.record_id, r.call_ref, r.event, r.mmsi, r.imo, r.call_sign, r.vessel_name)) AS record_id
        )
    FROM live c JOIN live r ON split_part(r.call_ref, '/', 1) = split_part(c.call_ref, '/', 1)
    WHERE c.bare AND NOT r.bare AND c.event IN (r.event, 'call')
        AND (r.call_ref = c.call_ref OR c.event != 'call' AND starts_with(r.call_ref, c.call_ref || '/'))
)
SELECT * EXCLUDE bare FROM (FROM live WHERE NOT bare UNION ALL FROM cancelled);

-- Which vessel each row of a calls file is about: by IMO number, MMSI, call sign, then name.
-- Any but the first counts only if it points to one vessel and no IMO number contradicts it.
CREATE OR REPLACE VIEW internal.identified_rows AS
WITH live AS (SELECT *, coalesce(ata, eta, atd, etd, known_at) AS dated_at FROM internal.live_rows),
heard AS (
    SELECT a.*, upper(vessel_name) AS name, valid_from, valid_until
    FROM internal.ais_vessels a JOIN internal.vessel_spans USING (vessel_id)
),
named AS (
    SELECT imo, mmsi, call_sign, upper(vessel_name) AS name, min(dated_at) AS dated_at
    FROM live GROUP BY ALL
),
-- An AIS vessel that sends no IMO number is found by its call sign or name.
unnumbered AS (
    SELECT imo, min(vessel_id) AS id
    FROM (
        SELECT n.imo, a.vessel_id FROM named n JOIN heard a USING (call_sign) WHERE a.imo IS NULL
        UNION ALL
        SELECT n.imo, a.vessel_id FROM named n JOIN heard a USING (name)
        WHERE a.imo IS NULL AND (a.call_sign IS NULL OR n.call_sign IS NULL)
    )
    WHERE imo IS NOT NULL
    GROUP BY imo HAVING count(DISTINCT vessel_id) = 1
),
-- Of the IMO numbers that records give one MMSI, the first has its identifier.
claimed AS (
    SELECT arg_min(n.imo, (dated_at, n.imo)) AS imo, coalesce(a.vessel_id, 'mmsi:' || n.mmsi) AS id
    FROM named n LEFT JOIN heard a
        ON a.mmsi = n.mmsi AND dated_at >= valid_from AND dated_at < valid_until
    WHERE n.imo IS NOT NULL AND n.mmsi IS NOT NULL AND a.imo IS NULL
    GROUP BY id
),
by_imo AS (
    SELECT imo, arg_max(id, (rank, seen, id)) AS id
    FROM (
        SELECT imo, vessel_id AS id, 3 AS rank, epoch(last_seen_at) AS seen FROM heard
        UNION ALL SELECT imo, id, 2, 0 FROM claimed
        UNION ALL SELECT imo, id, 1, 0 FROM unnumbered
    )
    GROUP BY imo
),
numbered AS (
    SELECT r.*, coalesce(by_imo.id, 'imo:' || r.imo, a.vessel_id, 'mmsi:' || r.mmsi) AS id
    FROM live r
    LEFT JOIN by_imo USING (imo)
    LEFT JOIN heard a ON a.mmsi = r.mmsi AND dated_at >= valid_from AND dated_at < valid_until
),
known AS (
    SELECT call_sign, upper(vessel_name) AS name, id FROM numbered WHERE id IS NOT NULL
    UNION
    SELECT call_sign, name, coalesce(by_imo.id, vessel_id) FROM heard LEFT JOIN by_imo USING (imo)
),
by_sign AS (
    SELECT call_sign, min(id) AS id FROM known GROUP BY call_sign HAVING count(DISTINCT id) = 1
),
by_name AS (SELECT name, min(id) AS id FROM known GROUP BY name HAVING count(DISTINCT id) = 1)
SELECT
    coalesce(r.id, by_sign.id, by_name.id, 'name:' || upper(r.vessel_name), 'sign:' || r.call_sign) AS vessel_id,
    r.* EXCLUDE (id, dated_at)
FROM numbered r
LEFT JOIN by_sign ON by_sign.call_sign = r.call_sign
LEFT JOIN by_name ON by_name.name = upper(r.vessel_name);

CREATE OR REPLACE VIEW call_records AS
SELECT * FROM internal.identified_rows
QUALIFY row_number() OVER (PARTITION BY record_id ORDER BY load_id, line) = 1;
COMMENT ON VIEW call_records IS 'Each distinct row of the calls files, with the load and line that first brought it. Revisions are all kept.';
COMMENT ON COLUMN call_records.event IS 'call for a row of a table of calls; in, out or shift for a row of a log.';
COMMENT ON COLUMN call_records.eta IS 'Expected, requested or scheduled time at the berth; ata is the actual one.';
COMMENT ON COLUMN call_records.etd IS 'Expected, requested or scheduled time off the berth; atd is the actual one.';
COMMENT ON COLUMN call_records.berth_is_anchorage IS 'The mapping says that berth names an anchorage; from_berth_is_anchorage is alike.';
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
COMMENT ON VIEW vessels IS 'Each vessel in the AIS data or the records, with its latest particulars.';
COMMENT ON COLUMN vessels.vessel_id IS 'Its best identifier: mmsi:, imo:, name: or sign:, and the value. The second ship to use an MMSI has /2 after it.';
COMMENT ON COLUMN vessels.vessel_type IS 'cargo, tanker, passenger, tug, pilot or other.';
COMMENT ON COLUMN vessels.last_seen_at IS 'Its last AIS message.';
