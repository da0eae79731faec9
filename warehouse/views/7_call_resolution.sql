-- The one resolution of all records into calls, as known at `cutoff`: a row for each stay that they
-- describe, whatever its status. docs/reference/calls.md states the rules. A row with no known_at
-- is announced lead_s before it happens. Columns that start with a letter are fields, and all are
-- carried along, so a new field of internal.call_rows needs no change here.
CREATE OR REPLACE MACRO internal.is_cancelled(cancelled, revives, rank) AS
    coalesce(arg_max(cancelled, rank), false)
    AND coalesce(max(rank) FILTER (revives) < max(rank) FILTER (cancelled), true);

CREATE OR REPLACE MACRO internal.resolve_calls(identified, cutoff, same_call_s, lead_s) AS TABLE
WITH threaded AS MATERIALIZED (
    SELECT
        * REPLACE (CASE WHEN berth IS NOT NULL THEN berth_is_anchorage END AS berth_is_anchorage),
        known_at IS NOT NULL
            OR epoch(coalesce(least(roads_at, anchored_at, ata, eta), atd, etd)) - lead_s <= epoch(cutoff) AS _announced
    FROM internal.threaded_rows(identified, cutoff, same_call_s)
),

-- First, the movements of logs are paired into stays.
movements AS (
    SELECT
        _thread, _who, event, arg_max(COLUMNS(['berth', 'from_berth', 'call_ref']), _rank),
        epoch(coalesce(arg_max(ata, _rank), arg_max(eta, _rank), arg_max(atd, _rank), arg_max(etd, _rank))) AS t,
        max(_rank) AS rank, max(known_at) AS known_at, bool_or(_announced) AS announced,
        count(coalesce(ata, atd)) > 0 AS happened,
        coalesce(NOT happened AND t > epoch(max(_leaving.known_at)), false) AS withdrawn,
        withdrawn OR internal.is_cancelled(cancelled, _revives, _rank) AS struck
    FROM threaded WHERE event != 'call'
    GROUP BY _thread, _who, event
),
-- The departure of a call whose arrival is off is off too.
judged AS (
    SELECT *, struck OR coalesce(
        event = 'out' AND NOT happened AND lag(struck AND event = 'in') OVER log
        AND coalesce(lag(event, 2) OVER log = 'out', true), false
    ) AS off
    FROM movements WHERE t IS NOT NULL
    WINDOW log AS (PARTITION BY _who ORDER BY t, rank)
),
-- A shift from or to the same place twice running, close in time, was put off or redirected.
moves AS (
    FROM judged
    WINDOW log AS (PARTITION BY _who, off ORDER BY t, rank)
    QUALIFY NOT coalesce(
        event = 'shift' AND lead(event) OVER log = 'shift' AND lead(announced) OVER log
        AND (from_berth = lead(from_berth) OVER log OR berth = lead(berth) OVER log)
        AND berth != lead(from_berth) OVER log AND lead(t) OVER log - t <= same_call_s,
        false
    )
),
-- A shift is a departure from one berth and an arrival at the next.
halves AS (
    SELECT *, CASE WHEN event = 'shift' AND NOT arrives THEN from_berth ELSE berth END AS place
    FROM moves JOIN (VALUES ('in', true), ('out', false), ('shift', true), ('shift', false)) h(event, arrives) USING (event)
),
-- Of the same movement twice running, close in time, the one known later stands, or else the second.
standing AS (
    FROM halves
    WINDOW log AS (PARTITION BY _who, off ORDER BY t, arrives, rank)
    QUALIFY NOT coalesce(
        arrives = lead(arrives) OVER log AND lead(announced) OVER log AND lead(t) OVER log - t <= same_call_s
            AND coalesce(known_at <= lead(known_at) OVER log, true)
        OR arrives = lag(arrives) OVER log AND t - lag(t) OVER log <= same_call_s AND known_at < lag(known_at) OVER log,
        false
    )
),
paired AS MATERIALIZED (
    SELECT
        *,
        concat_ws('|', _who, off, count(*) FILTER (begins) OVER log) AS _call,
        concat_ws('|', _who, off, count(*) FILTER (begins AND NOT (arrives AND event = 'shift')) OVER log) AS visit
    FROM (
        SELECT *, arrives OR NOT coalesce(lag(arrives) OVER log, false)
            OR coalesce(upper(place) != upper(lag(place) OVER log), false) AS begins
        FROM standing WINDOW log AS (PARTITION BY _who, off ORDER BY t, arrives, rank)
    )
    WINDOW log AS (PARTITION BY _who, off ORDER BY t, arrives, rank)
),
logged AS MATERIALIZED (
    SELECT
        _call, _who, min(visit) AS visit, min(t) AS first_t, arg_max(call_ref, arrives) AS call_ref,
        bool_or(arrives AND event = 'shift') AS shifted_in, bool_or(NOT arrives AND event = 'shift') AS shifted_out
    FROM paired GROUP BY _call, _who HAVING bool_or(arrives OR NOT off)
),

-- Then each row is filed under its call, for the end or ends of the stay that it speaks of.
parts AS (
    SELECT _thread, _call, arrives AS _arrives, NOT arrives AS _departs, withdrawn AS _withdrawn
    FROM paired SEMI JOIN logged USING (_call)
    UNION ALL
    -- A table's row with the call_ref of logged stays speaks of the first arrival and the last departure.
    SELECT
        _thread, coalesce(_call, _thread::VARCHAR),
        coalesce(first_t = min(first_t) OVER (PARTITION BY _thread), true),
        coalesce(first_t = max(first_t) OVER (PARTITION BY _thread), true), true
    FROM (
        SELECT _thread, min(_who) AS _who, min(call_ref) AS call_ref
        FROM threaded WHERE event = 'call' AND _about IS NULL GROUP BY _thread
    ) LEFT JOIN logged USING (_who, call_ref)
),
placed AS MATERIALIZED (FROM threaded JOIN parts USING (_thread)),
filed AS MATERIALIZED (
    SELECT
        * REPLACE (
            CASE WHEN _arrives THEN eta END AS eta, CASE WHEN _arrives THEN ata END AS ata,
            CASE WHEN _arrives AND _departs THEN etd END AS etd, CASE WHEN _arrives AND _departs THEN atd END AS atd,
            CASE WHEN _arrives AND _departs THEN pilot_left_at END AS pilot_left_at,
            CASE WHEN _arrives THEN roads_at END AS roads_at, CASE WHEN _arrives THEN anchored_at END AS anchored_at,
            CASE WHEN _arrives THEN pilot_boarded_at END AS pilot_boarded_at,
            CASE WHEN _arrives THEN handling_h END AS handling_h, CASE WHEN _arrives THEN pilot END AS pilot,
            CASE WHEN _arrives OR event = 'call' THEN cancelled END AS cancelled,
            _revives AND (_arrives OR event = 'call') AS _revives,
            CASE WHEN _withdrawn AND (_arrives OR event = 'call') THEN _leaving END AS _leaving,
            CASE WHEN event = 'shift' AND _departs THEN from_berth ELSE berth END AS berth,
            CASE WHEN event = 'shift' AND _departs THEN from_berth_is_anchorage ELSE berth_is_anchorage END AS berth_is_anchorage
        ),
        CASE WHEN _arrives AND _departs THEN pilot END AS pilot_out,
        -- What a departure says of the place and the vessel only fills the gaps that the arrival leaves.
        CASE WHEN _arrives OR event = 'call' AND cancelled THEN _rank ELSE _rank - 1000000000000 END AS _weight
    FROM placed
    UNION ALL BY NAME
    SELECT _call, _rank, _rank AS _weight, _source, _snapshot, _sorts_at, load_id, known_at, etd, atd, pilot_left_at, pilot AS pilot_out
    FROM placed WHERE _departs AND NOT _arrives
),

-- A correction goes to the call with its call_ref, or to the one listed nearest to its time. One for a
-- call that was on no list waits for a later record, and is a call by itself until then.
subjects AS (
    SELECT _who, call_ref, _about, _about_at, _about_berth, min(_rank) AS since
    FROM threaded WHERE _about IS NOT NULL GROUP BY ALL
),
targets AS (
    SELECT s.*, _call
    FROM subjects s LEFT JOIN (
        SELECT _call, _who, _t, _weight, berth, max(call_ref) OVER own AS call_ref, min(_rank) OVER own AS since
        FROM filed WHERE _who IN (SELECT _who FROM subjects) WINDOW own AS (PARTITION BY _call)
    ) f ON f._who = s._who AND coalesce(
        f.call_ref = s.call_ref,
        abs(_t - epoch(_about_at)) <= same_call_s AND (_about = 'record' OR f.since > s.since)
    )
    QUALIFY row_number() OVER (
        PARTITION BY s.since
        ORDER BY f.call_ref = s.call_ref DESC NULLS LAST, abs(_t - epoch(_about_at)), berth IS DISTINCT FROM _about_berth, _weight DESC
    ) = 1
),
corrections AS MATERIALIZED (
    SELECT
        c.* REPLACE (CASE WHEN c._about = 'new' AND t._call IS NULL THEN schedule_only END AS schedule_only),
        coalesce(t._call, 'by hand|' || since) AS _call, _rank AS _weight, pilot AS pilot_out
    FROM threaded c JOIN targets t ON t._who = c._who AND t._about = c._about AND t._about_at = c._about_at
        AND t.call_ref IS NOT DISTINCT FROM c.call_ref AND t._about_berth IS NOT DISTINCT FROM c._about_berth
    WHERE t._call IS NOT NULL OR c._about != 'record'
),
-- Against a correction, a value that a source only repeats is no news.
told AS MATERIALIZED (
    FROM filed ANTI JOIN corrections USING (_call)
    UNION ALL BY NAME
    SELECT
        COLUMNS('^_'),
        CASE WHEN _about IS NULL AND count(COLUMNS('^[a-z]')) FILTER (_about IS NOT NULL) OVER earlier > 0
            AND COLUMNS('^[a-z]') = last_value(COLUMNS('^[a-z]') IGNORE NULLS) OVER same_source
            THEN NULL ELSE COLUMNS('^[a-z]') END
    FROM (FROM filed SEMI JOIN corrections USING (_call) UNION ALL BY NAME FROM corrections)
    WINDOW
        earlier AS (PARTITION BY _call ORDER BY _weight),
        same_source AS (PARTITION BY _call, _about IS NULL, _source ORDER BY _weight ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),

-- Last, each field takes the latest value that it was given.
origins AS (
    SELECT _call, arg_max(CASE WHEN COLUMNS('^[a-z]') IS NOT NULL THEN _rank END, _weight) FROM told GROUP BY _call
),
latest AS (
    SELECT
        _call, arg_max(COLUMNS('^[a-z]'), _weight),
        internal.is_cancelled(cancelled, _revives, _weight) AS _cancelled,
        arg_max({known_at: known_at, load_id: load_id}, _weight) FILTER (cancelled) AS _cancellation,
        -- A call is off the list unless another record has expected it since.
        CASE WHEN coalesce(max(_sorts_at) FILTER (_snapshot IS NULL AND coalesce(eta, etd) IS NOT NULL) < max(_leaving.known_at), true)
            AND coalesce(arg_max(ata, _weight) <= max(_leaving.known_at), true) THEN max(_leaving) END AS _leaving,
        coalesce(bool_and(schedule_only) FILTER (coalesce(eta, ata) IS NOT NULL AND _about IS NULL),
            arg_min(schedule_only, _rank), false) AS _schedule_only,
        coalesce(bool_or(_announced), false) AS _announced,
        max(load_id) FILTER (_assumed) AS _assumed_load_id,
        arg_min(vessel_id, (_weight < 0, _rank)) AS _vessel_id,
        arg_min(coalesce(epoch(_about_at), _t), _rank) AS _first_t, min(_sorts_at) AS _first_known_at,
        CASE WHEN count(_about) < count(*) THEN 'record' ELSE min(_about) END AS _about,
        coalesce(arg_max(_t, _weight) FILTER (_about IS NULL), epoch(min(_about_at))) AS _listed_t,
        CASE WHEN count(_about) < count(*) THEN arg_max(berth, _weight) FILTER (_about IS NULL) ELSE min(_about_berth) END AS _listed_berth,
        arg_max(_note, _rank) AS _note,
        list({eta: eta, known_at: known_at, turn: _weight} ORDER BY _weight) FILTER (eta IS NOT NULL) AS declared_etas,
        {
            ata: arg_max_null(CASE WHEN _about IS NOT NULL THEN known_at END, _weight) FILTER (ata IS NOT NULL),
            atd: arg_max_null(CASE WHEN _about IS NOT NULL THEN known_at END, _weight) FILTER (atd IS NOT NULL),
            berth: arg_max_null(CASE WHEN _about IS NOT NULL THEN known_at END, _weight) FILTER (berth IS NOT NULL),
            cancelled: arg_max_null(CASE WHEN _about IS NOT NULL THEN known_at END, _weight) FILTER (cancelled)
        } AS _corrected_at
    FROM told GROUP BY _call
),
-- Values from different records may not fit together. The arrival stands.
fitted AS (
    SELECT l.* REPLACE (
        CASE WHEN NOT coalesce(l.etd < coalesce(CASE WHEN _schedule_only THEN l.ata END, CASE WHEN l.ata IS NULL THEN l.eta END), false) THEN l.etd END AS etd,
        CASE WHEN NOT again THEN l.ata END AS ata,
        CASE WHEN NOT again AND NOT coalesce(l.atd < l.ata, false) THEN l.atd END AS atd,
        CASE WHEN NOT again AND NOT coalesce(l.anchored_at > l.ata, false) THEN l.anchored_at END AS anchored_at
    ), given AS _given
    FROM latest l JOIN origins given USING (_call),
    -- An arrival expected well after a recorded departure is a call_ref that is used again.
    LATERAL (SELECT coalesce(given.eta > greatest(given.ata, given.atd) AND epoch(l.eta) - epoch(l.atd) > same_call_s, false) AS again)
    WHERE coalesce(_listed_t, epoch(coalesce(l.ata, l.eta, l.atd, l.etd))) IS NOT NULL
),
followed AS (
    SELECT
        f.*, visit, first_t, shifted_in, shifted_out,
        -- The stays that a cancelled one would have shifted to go with it.
        arg_max(_cancellation, first_t) FILTER (_cancelled) OVER (PARTITION BY visit, CASE WHEN visit IS NULL THEN _call END ORDER BY first_t) AS _earlier_cancellation,
        CASE WHEN ata <= cutoff THEN ata
            WHEN _schedule_only AND eta <= least(cutoff, _leaving.known_at, atd) THEN eta END AS _arrived_at,
        CASE WHEN atd <= cutoff THEN atd
            WHEN _leaving IS NOT NULL THEN CASE WHEN _arrived_at IS NOT NULL THEN greatest(_arrived_at, least(
                coalesce(etd, _leaving.known_at), to_timestamp(_leaving.latest_t), cutoff
            )) END
            WHEN _schedule_only AND etd <= cutoff THEN etd END AS _departed_at,
        CASE
            WHEN _cancelled OR _earlier_cancellation IS NOT NULL THEN 'cancelled'
            WHEN _departed_at IS NOT NULL THEN 'sailed'
            WHEN _leaving IS NOT NULL THEN 'withdrawn'
            WHEN _arrived_at IS NOT NULL OR _about = 'stay' THEN 'arrived'
            ELSE 'expected'
        END AS _status,
        coalesce(CASE WHEN visit IS NULL THEN f.call_ref END, _vessel_id || '@' || coalesce(first_t, _first_t)) AS _identity
    FROM fitted f LEFT JOIN logged USING (_call)
),
resolved AS (
    SELECT
        -- A call keeps its id through every revision and correction.
        left(md5(concat_ws('@', _identity, row_number() OVER (
            PARTITION BY _identity ORDER BY _first_known_at, _vessel_id, _listed_berth, atd, etd, _first_t
        ))), 16) AS stay_id,
        _status AS status, _vessel_id AS vessel_id,
        CASE WHEN ata <= cutoff THEN ata END AS ata, CASE WHEN atd <= cutoff THEN atd END AS atd,
        CASE WHEN ata > cutoff THEN ata END AS later_ata,
        _arrived_at AS arrived_at, _departed_at AS departed_at,
        coalesce(ata, eta, atd, etd, to_timestamp(_listed_t)) AS happens_at,
        _schedule_only AS schedule_only, _announced AS announced, _assumed_load_id AS assumed_load_id,
        visit IS NOT NULL AS from_log, coalesce(shifted_in, false) AS shifted_in, coalesce(shifted_out, false) AS shifted_out,
        CASE WHEN _status = 'cancelled' THEN coalesce(_earlier_cancellation.known_at, _cancellation.known_at)
            ELSE coalesce(_leaving.known_at, known_at) END AS status_known_at,
        CASE WHEN _status = 'cancelled' THEN coalesce(_earlier_cancellation.load_id, _cancellation.load_id)
            ELSE coalesce(_leaving.load_id, load_id) END AS status_load_id,
        _note AS note, _about AS about, to_timestamp(_listed_t) AS listed_at, _listed_berth AS listed_berth,
        _corrected_at AS corrected_at, _given AS given,
        * EXCLUDE (
            vessel_id, ata, atd, schedule_only, cancelled, event, from_berth, from_berth_is_anchorage, line, record_id,
            visit, first_t, shifted_in, shifted_out
        )
    FROM followed
)
SELECT COLUMNS('^[a-z]') FROM resolved;
