-- A feed's record may depend on others, in any file. These views turn the records of each feed into
-- ordinary revisions of calls, in the columns of internal.call_rows.

-- A Digitraffic record (a listing) states all of a call's stays, which have no ids. Where a call has
-- had several berths at once, a stay is known by its place. Otherwise its one berth may change.
CREATE OR REPLACE VIEW internal.digitraffic_rows AS
WITH live AS (
    SELECT
        r.* REPLACE (berth_is_anchorage OR coalesce(starts_with(berth, 'Anchorage'), false) AS berth_is_anchorage),
        precedence, split_part(call_ref, '/', 1) AS visit
    FROM internal.call_rows r JOIN internal.live_loads USING (load_id)
    WHERE feed = 'digitraffic'
),
listed AS (
    SELECT
        *,
        max(known_at) OVER own AS listed_at,
        count(DISTINCT call_ref) FILTER (NOT berth_is_anchorage) OVER own AS berths,
        dense_rank() OVER (PARTITION BY load_id, line, terminal, berth ORDER BY call_ref) AS nth_at_place
    FROM live WINDOW own AS (PARTITION BY load_id, line)
),
placed AS (
    SELECT
        * EXCLUDE (berths, nth_at_place, precedence),
        dense_rank() OVER (PARTITION BY visit ORDER BY listed_at, precedence, line) AS listing,
        CASE WHEN berth_is_anchorage OR max(berths) OVER (PARTITION BY visit) > 1
            THEN concat(terminal, '|', berth, '|', nth_at_place) ELSE '' END AS place
    FROM listed
),
listings AS (
    SELECT *, lag(listed_at) OVER (PARTITION BY visit ORDER BY listing) AS previous_at
    FROM (SELECT DISTINCT visit, listing, listed_at, load_id, line FROM placed)
),
stays AS (
    SELECT
        visit, place, list(DISTINCT listing) AS listed_in,
        row_number() OVER (PARTITION BY visit ORDER BY min(listing), arg_min(call_ref, (listing, call_ref))) AS number
    FROM placed GROUP BY visit, place
),
named AS (
    SELECT
        p.* REPLACE (
            visit || CASE WHEN number > 1 THEN '/' || number ELSE '' END AS call_ref,
            -- Only the times say when they were reported. A new berth was not known before its listing.
            min(CASE WHEN listing = 1 OR known_at > previous_at AND list_contains(listed_in, listing - 1)
                THEN known_at ELSE p.listed_at END) OVER (PARTITION BY record_id) AS known_at,
            CASE WHEN listing > list_min(listed_in) AND NOT list_contains(listed_in, listing - 1)
                THEN false END AS cancelled
        ),
        NOT list_contains(listed_in, listing + 1) AND known_at = max(known_at) OVER (PARTITION BY visit, listing, place)
            AS last_word
    FROM placed p JOIN stays USING (visit, place) JOIN listings USING (visit, listing)
)
SELECT * EXCLUDE (visit, listed_at, listing, place, last_word) FROM named
UNION ALL BY NAME
-- A stay that the next listing lacks is withdrawn.
SELECT n.* EXCLUDE (visit, listed_at, listing, place, last_word) REPLACE (
    later.load_id AS load_id, later.line AS line, later.listed_at AS known_at, true AS cancelled,
    md5(concat(n.record_id, epoch(later.listed_at))) AS record_id
)
FROM named n JOIN listings later ON later.visit = n.visit AND later.listing = n.listing + 1
WHERE last_word;

-- A DCSA event may give only ids and what has changed. Of the berth services for one arrival or
-- departure, the one that stands is the last to be updated of those that are not cancelled.
CREATE OR REPLACE VIEW internal.dcsa_rows AS
WITH live AS (
    SELECT
        r.*,
        row_number() OVER (ORDER BY known_at NULLS FIRST, cancelled IS TRUE, precedence, line, event) AS turn,
        split_part(coalesce(call_ref, max(call_ref) OVER (PARTITION BY service_ref)), '/', 1) AS visit
    FROM internal.call_rows r JOIN internal.live_loads USING (load_id)
    WHERE feed = 'dcsa'
),
ships AS (
    SELECT visit, arg_max(COLUMNS(['mmsi', 'imo', 'call_sign', 'vessel_name', 'vessel_type', 'length_m', 'beam_m']), turn)
    FROM live GROUP BY visit
),
-- An event that does not say that it is of a berth has the event 'call', and its time in eta or ata.
linked AS (
    SELECT
        visit, service_ref, turn, berth, terminal, cancelled,
        coalesce(eta, etd) AS expected_at, coalesce(ata, atd) AS actual_at,
        arg_max(call_ref, (length(call_ref), turn)) OVER (PARTITION BY visit, service_ref) AS stay_ref,
        coalesce(
            last_value(nullif(event, 'call') IGNORE NULLS) OVER (PARTITION BY visit, service_ref ORDER BY turn),
            arg_min(nullif(event, 'call'), turn) OVER (PARTITION BY visit, service_ref)
        ) AS way
    FROM live WHERE service_ref IS NOT NULL
),
services AS (
    SELECT
        visit, stay_ref, way, turn, lead(turn) OVER own AS next_turn,
        last_value(COLUMNS(['berth', 'terminal', 'cancelled', 'expected_at', 'actual_at']) IGNORE NULLS) OVER own
    FROM linked WHERE way IS NOT NULL
    WINDOW own AS (PARTITION BY visit, service_ref, way ORDER BY turn)
),
-- An event of no berth service either omits a call or describes its vessel.
moments AS (
    SELECT stay_ref, way, turn AS moment, false AS omits FROM services
    UNION
    SELECT stay_ref, way, e.turn, e.cancelled IS TRUE
    FROM services s JOIN live e ON e.visit = s.visit AND e.turn > s.turn AND e.service_ref IS NULL
    WHERE CASE WHEN e.cancelled THEN e.event = way AND e.call_ref IN (stay_ref, s.visit)
        ELSE way = 'in' AND e.draught_m IS NOT NULL END
),
standing AS (
    SELECT s.*, moment, coalesce(cancelled, false) OR coalesce(omitted_in > turn, false) AS is_off
    FROM (
        SELECT *, max(moment) FILTER (omits) OVER (PARTITION BY stay_ref, way ORDER BY moment) AS omitted_in
        FROM moments
    ) JOIN services s USING (stay_ref, way)
    WHERE turn <= moment AND coalesce(moment < next_turn, true) AND (is_off OR coalesce(expected_at, actual_at) IS NOT NULL)
    QUALIFY row_number() OVER (PARTITION BY stay_ref, way, moment ORDER BY is_off, turn DESC) = 1
),
events AS (
    SELECT * REPLACE (
        last_value(draught_m IGNORE NULLS) OVER so_far AS draught_m,
        last_value(departure_draught_m IGNORE NULLS) OVER so_far AS departure_draught_m
    )
    FROM live WINDOW so_far AS (PARTITION BY visit ORDER BY turn)
)
SELECT e.* EXCLUDE (turn, visit) REPLACE (
    md5(concat_ws('|', record_id, stay_ref, way)) AS record_id, stay_ref AS call_ref, way AS event,
    s.berth AS berth, s.terminal AS terminal,
    CASE WHEN is_off OR lag(is_off) OVER (PARTITION BY stay_ref, way ORDER BY moment) THEN is_off END AS cancelled,
    CASE way WHEN 'in' THEN expected_at END AS eta, CASE way WHEN 'in' THEN actual_at END AS ata,
    CASE way WHEN 'out' THEN expected_at END AS etd, CASE way WHEN 'out' THEN actual_at END AS atd,
    v.mmsi AS mmsi, v.imo AS imo, v.call_sign AS call_sign, v.vessel_name AS vessel_name,
    v.vessel_type AS vessel_type, v.length_m AS length_m, v.beam_m AS beam_m
)
FROM standing s JOIN events e ON e.turn = moment JOIN ships v ON v.visit = s.visit
UNION ALL BY NAME
-- An omission also cancels what other files say under its reference.
SELECT * EXCLUDE (turn, visit) FROM live WHERE service_ref IS NULL AND cancelled;

CREATE OR REPLACE VIEW internal.completed_rows AS
FROM internal.call_rows WHERE feed IS NULL
UNION ALL BY NAME FROM internal.digitraffic_rows
UNION ALL BY NAME FROM internal.dcsa_rows;
