-- The loads of calls that count, with what each says of itself as a whole.
CREATE OR REPLACE VIEW internal.call_loads AS
WITH described AS (
    SELECT
        load_id, l.precedence, file, loaded_at, rows_rejected = 0 AS is_whole,
        (reading->>'known_at')::TIMESTAMPTZ AS known_at,
        reading->>'known_by' AS known_by,
        coalesce(reading->>'source', reading->>'columns', '') AS source,
        coalesce((reading->>'snapshot')::BOOLEAN, false) AS is_snapshot,
        -- A correction is about a 'record', a 'stay' that only AIS shows, or a 'new' call.
        reading->>'$.correction.about' AS about,
        (reading->>'$.correction.listed_at')::TIMESTAMPTZ AS about_at,
        reading->>'$.correction.listed_berth' AS about_berth,
        reading->>'$.correction.call_ref' AS about_ref,
        reading->>'$.correction.vessel_id' AS about_vessel,
        reading->>'$.correction.note' AS note
    FROM internal.live_loads l JOIN loads USING (load_id) WHERE l.kind = 'calls'
)
SELECT
    *,
    CASE WHEN is_snapshot THEN row_number() OVER (
        PARTITION BY is_snapshot, source ORDER BY known_at, precedence
    ) END AS snapshot,
    -- A file with no time of its own comes after the files with one that were loaded before it.
    coalesce(known_at, max(known_at) OVER (ORDER BY precedence), '-infinity') AS sorts_at
FROM described;

-- The rows of the calls files that count. The columns that start with _ say where each row stands
-- among the others: a higher _rank is later news, and the rows of one _edition came together.
CREATE OR REPLACE VIEW internal.live_rows AS
WITH live AS (
    SELECT
        r.* REPLACE (
            CASE WHEN about IS NULL THEN call_ref ELSE about_ref END AS call_ref,
            CASE WHEN is_snapshot THEN least(r.known_at, l.known_at) ELSE coalesce(r.known_at, l.known_at) END AS known_at
        ),
        precedence AS _precedence, sorts_at AS _sorts_at, source AS _source, snapshot AS _snapshot,
        CASE WHEN is_snapshot THEN l.known_at ELSE coalesce(r.known_at, l.known_at) END AS _visible_at,
        (is_snapshot OR r.known_at IS NULL) AND known_by IS DISTINCT FROM 'given' AS _assumed,
        about AS _about, about_at AS _about_at, about_berth AS _about_berth, about_vessel AS _about_vessel, note AS _note,
        event != 'call' AND coalesce(cancelled, false) AND coalesce(eta, etd, ata, atd) IS NULL AS _bare
    FROM internal.completed_rows r JOIN internal.call_loads l USING (load_id)
),
-- A movement cancelled by its call_ref alone stands for that movement at each berth (call_ref/berth).
cancelled AS (
    SELECT DISTINCT
        c.* REPLACE (
            r.call_ref AS call_ref, r.mmsi AS mmsi, r.imo AS imo, r.call_sign AS call_sign, r.vessel_name AS vessel_name,
            md5(concat_ws('|', c.record_id, r.call_ref, r.event, r.mmsi, r.imo, r.call_sign, r.vessel_name)) AS record_id
        )
    FROM live c JOIN live r ON split_part(r.call_ref, '/', 1) = split_part(c.call_ref, '/', 1) AND r.event = c.event
    WHERE c._bare AND NOT r._bare AND (r.call_ref = c.call_ref OR starts_with(r.call_ref, c.call_ref || '/'))
)
SELECT
    * EXCLUDE (_bare, _precedence) REPLACE (coalesce(known_at, _sorts_at) AS _sorts_at),
    row_number() OVER (ORDER BY coalesce(known_at, _sorts_at), _precedence, line, record_id) AS _rank,
    dense_rank() OVER (ORDER BY coalesce(_visible_at, _sorts_at), _precedence) AS _edition
FROM (FROM live WHERE NOT _bare UNION ALL FROM cancelled);

-- Which vessel each row of a calls file is about: by IMO number, MMSI, call sign, then name.
-- Any but the first counts only if it points to one vessel and no IMO number contradicts it.
CREATE OR REPLACE VIEW internal.identified_rows AS
WITH live AS (
    SELECT
        * REPLACE (
            internal.valid_imo(imo) AS imo,
            CASE WHEN NOT internal.is_placeholder(call_sign) THEN call_sign END AS call_sign,
            berth_is_anchorage OR internal.names_anchorage(berth) AS berth_is_anchorage,
            from_berth_is_anchorage OR internal.names_anchorage(from_berth) AS from_berth_is_anchorage
        ),
        internal.vessel_key(vessel_name) AS name,
        coalesce(_about_at, ata, eta, atd, etd, roads_at, anchored_at, known_at) AS dated_at
    FROM internal.live_rows
),
-- This reads the stored rows, and not `live`, because DuckDB 1.x plans it anew at each of its many uses.
mentioned AS (
    SELECT DISTINCT
        internal.valid_imo(imo) AS imo, mmsi, internal.vessel_key(vessel_name) AS name,
        CASE WHEN NOT internal.is_placeholder(call_sign) THEN call_sign END AS call_sign,
        coalesce(ata, eta, atd, etd, roads_at, anchored_at, known_at) AS dated_at
    FROM internal.call_rows SEMI JOIN internal.live_loads USING (load_id)
    WHERE coalesce(imo, mmsi) IS NOT NULL
),
heard AS (
    SELECT
        a.* REPLACE (internal.valid_imo(imo) AS imo),
        internal.vessel_key(vessel_name) AS name, valid_from, valid_until, spans.shared
    FROM internal.ais_vessels a JOIN internal.vessel_spans spans USING (vessel_id)
),
named AS (
    SELECT imo, mmsi, call_sign, name, min(dated_at) AS dated_at
    FROM mentioned GROUP BY ALL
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
    SELECT r.*, coalesce(_about_vessel, by_imo.id, 'imo:' || r.imo, a.vessel_id, 'mmsi:' || r.mmsi) AS id
    FROM live r
    LEFT JOIN by_imo USING (imo)
    LEFT JOIN heard a ON a.mmsi = r.mmsi AND dated_at >= valid_from AND dated_at < valid_until
    -- Two ships may be using the MMSI.
    QUALIFY row_number() OVER (PARTITION BY _rank ORDER BY a.name = r.name DESC NULLS LAST, a.vessel_id) = 1
),
known AS (
    SELECT r.call_sign, r.name, coalesce(by_imo.id, 'imo:' || r.imo, a.vessel_id, 'mmsi:' || r.mmsi) AS id
    FROM mentioned r
    LEFT JOIN by_imo USING (imo)
    LEFT JOIN heard a ON a.mmsi = r.mmsi AND dated_at >= valid_from AND dated_at < valid_until
        AND NOT (a.shared AND a.name IS DISTINCT FROM r.name)
    WHERE coalesce(r.imo, r.mmsi) IS NOT NULL
    UNION
    SELECT call_sign, name, coalesce(by_imo.id, vessel_id) FROM heard LEFT JOIN by_imo USING (imo)
),
by_sign AS (
    SELECT call_sign, min(id) AS id FROM known GROUP BY call_sign HAVING count(DISTINCT id) = 1
),
by_name AS (SELECT name, min(id) AS id FROM known GROUP BY name HAVING count(DISTINCT id) = 1),
stated AS (
    SELECT r.* REPLACE (coalesce(r.id, by_sign.id, by_name.id, 'name:' || r.name, 'sign:' || r.call_sign) AS id)
    FROM numbered r
    LEFT JOIN by_sign ON by_sign.call_sign = r.call_sign
    LEFT JOIN by_name ON by_name.name = r.name
),
-- A row that names no vessel is about the one that its call_ref last named, or will name next.
referred AS (
    SELECT * REPLACE (coalesce(id, CASE WHEN call_ref IS NOT NULL THEN coalesce(
        last_value(id IGNORE NULLS) OVER (PARTITION BY call_ref ORDER BY _rank),
        arg_min(id, _rank) OVER (PARTITION BY call_ref)
    ) END) AS id)
    FROM stated
)
SELECT
    -- Each booking for a vessel that is yet to be named is a vessel of its own.
    coalesce(id, 'unnamed:' || coalesce(
        call_ref, concat_ws('@', coalesce(_about_berth, berth), epoch(dated_at)::BIGINT)
    )) AS vessel_id,
    * EXCLUDE (id, name, dated_at),
    -- Only rows that agree in _who can be about one call.
    coalesce(id, 'unnamed:' || call_ref, concat('unnamed@', upper(
        CASE WHEN _about IS NULL THEN berth ELSE _about_berth END
    ))) AS _who
FROM referred;

CREATE OR REPLACE VIEW call_records AS
SELECT COLUMNS('^[a-z]') FROM internal.identified_rows
QUALIFY row_number() OVER (PARTITION BY record_id ORDER BY load_id, line) = 1;
COMMENT ON VIEW call_records IS 'Each distinct row of the calls files, with the load and line that first brought it. Revisions are all kept.';
COMMENT ON COLUMN call_records.event IS 'call for a row of a table of calls; in, out or shift for a row of a log.';
COMMENT ON COLUMN call_records.eta IS 'Expected, requested or scheduled time at the berth; ata is the actual one.';
COMMENT ON COLUMN call_records.etd IS 'Expected, requested or scheduled time off the berth; atd is the actual one.';
COMMENT ON COLUMN call_records.berth_is_anchorage IS 'The mapping or the name says that berth is an anchorage; from_berth_is_anchorage is alike.';
COMMENT ON COLUMN call_records.known_at IS 'When the record became known, if it or its load says.';
COMMENT ON COLUMN call_records.schedule_only IS 'Its source reports no actual times, so a scheduled time that has passed is taken as kept.';
