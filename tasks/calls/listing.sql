-- The calls on record, with what AIS adds to them, and the berth stays that only AIS shows.
WITH listed AS (
    SELECT
        coalesce(s.stay_id, c.stay_id) AS stay_id, c.stay_id AS record_stay_id, c.call_ref,
        coalesce(c.vessel_id, s.vessel_id) AS vessel_id,
        CASE WHEN c.stay_id IS NULL THEN v.vessel_name ELSE c.vessel_name END AS stated_name,
        c.imo, c.mmsi, c.call_sign,
        coalesce(v.vessel_name, c.vessel_name, v.vessel_id) AS vessel_name,
        list_distinct([c.vessel_name, v.vessel_name, v.imo::VARCHAR, v.mmsi::VARCHAR, v.call_sign, v.vessel_id]) AS known_as,
        CASE WHEN s.in_ais AND s.departed_at IS NULL AND NOT s.seen_elsewhere THEN 'arrived'
            WHEN s.in_ais THEN 'sailed' ELSE c.status END AS status,
        coalesce(s.place_id, c.berth) AS berth, c.terminal, c.eta, c.etd,
        CASE WHEN s.in_ais THEN s.arrived_at ELSE c.ata END AS ata,
        CASE WHEN s.in_ais THEN s.departed_at ELSE c.atd END AS atd,
        c.length_m, c.draught_m, c.note,
        CASE WHEN c.stay_id IS NULL THEN 'AIS' WHEN l.about IS NOT NULL THEN 'by hand' ELSE parse_filename(l.file) END AS source,
        coalesce(c.status_load_id, s.load_id) AS load_id, c.status_known_at AS known_at,
        coalesce(s.first_at, c.happens_at) AS happens_at,
        coalesce(s.in_ais OR c.ata IS NOT NULL, false) AS was_seen,
        coalesce(c.announced, true) AS announced,
        coalesce(s.kind = 'anchorage', c.berth_is_anchorage, false) AS at_anchor,
        coalesce(c.shifted_in, false) AS shifted_in,
        coalesce(c.about, 'stay') AS about,
        coalesce(c.listed_at, s.first_at) AS listed_at, c.listed_berth
    FROM resolved_calls c
    LEFT JOIN matched_stays m ON m.record_id = c.stay_id
    FULL JOIN stays s ON s.stay_id = coalesce(m.ais_id, c.stay_id)
    LEFT JOIN fleet v ON v.vessel_id = coalesce(c.vessel_id, s.vessel_id)
    LEFT JOIN internal.call_loads l ON l.load_id = c.status_load_id
    WHERE c.stay_id IS NOT NULL OR s.kind = 'berth'
)
SELECT
    * REPLACE (
        -- A vessel that has come again has left, though nothing records when.
        CASE WHEN status = 'arrived' AND happens_at < max(happens_at) FILTER (status IN ('arrived', 'sailed')) OVER (
            PARTITION BY vessel_id
        ) THEN 'sailed' ELSE status END AS status
    )
FROM listed ORDER BY happens_at, vessel_name, stay_id;
