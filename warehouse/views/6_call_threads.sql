-- The rows known at `cutoff`, each with its _thread: the call of a table, or the movement of a log,
-- that it gives or revises. A correction has none. docs/reference/calls.md states the rules.
-- `identified` names the view internal.identified_rows, or a copy of it.
CREATE OR REPLACE MACRO internal.threaded_rows(identified, cutoff, same_call_s) AS TABLE
WITH RECURSIVE said AS MATERIALIZED (
    SELECT
        *,
        -- Rows with one call_ref, and rows that are the same, need no matching: they are one node.
        min(_rank) OVER (PARTITION BY CASE WHEN call_ref IS NULL THEN record_id
            ELSE concat_ws('|', call_ref, _who, event, CASE event WHEN 'shift' THEN _t END) END, _about IS NULL
        ) AS _node,
        _rank = min(_rank) OVER (PARTITION BY record_id) AS _is_first
    FROM (
        SELECT *, epoch(coalesce(ata, eta, atd, etd, roads_at, anchored_at)) AS _t
        FROM query_table(identified)
        WHERE coalesce(_visible_at <= cutoff, true)
            AND NOT (event IN ('out', 'shift') AND coalesce(atd > cutoff, false))
    )
),
snapshots AS MATERIALIZED (FROM internal.call_loads WHERE is_snapshot AND known_at <= cutoff),
timed AS MATERIALIZED (
    SELECT
        _rank, _node, _is_first, _edition, _source, _snapshot, _who, _t, event, berth, berth_is_anchorage,
        call_ref IS NOT NULL AS has_ref, epoch(_visible_at) AS known_t, epoch(eta) AS eta_t,
        epoch(roads_at) AS roads_t, epoch(ata) AS ata_t, epoch(atd) AS atd_t,
        epoch(coalesce(atd, etd, ata, eta)) AS over_t
    FROM said
    WHERE _about IS NULL AND _t IS NOT NULL AND _who IN (SELECT _who FROM said WHERE call_ref IS NULL)
),
-- Joining on a span of time as well keeps the work in proportion to a ferry's calls.
spanned AS (
    SELECT *, unnest(list_distinct([
        floor(_t / width), floor(eta_t / width), floor(roads_t / width)
    ])) AS span
    FROM timed, (SELECT greatest(same_call_s, 3600) AS width)
),
pairs AS (
    SELECT new._rank AS new_rank, old._rank AS old_rank
    FROM (SELECT *, unnest([span - 1, span, span + 1]) AS near FROM spanned) new
    JOIN spanned old ON old._who = new._who AND old.event = new.event AND old.span = new.near
    WHERE old._is_first AND old._edition < new._edition AND (
        new._t = old._t OR new.event = 'call' AND (
            new.eta_t = old.eta_t OR new.roads_t = old.roads_t
            OR abs(new._t - old._t) <= same_call_s
                AND coalesce(new._t < old.atd_t, true) AND coalesce(old._t < new.atd_t, true)
                AND NOT (new._source = old._source AND new._snapshot + old._snapshot IS NOT NULL)
        )
    )
    UNION
    -- From one snapshot to the next, a call may move by any time, unless it has begun or is over.
    SELECT new._rank, old._rank
    FROM timed new JOIN timed old
        ON old._who = new._who AND old.event = new.event AND old._source = new._source AND old._snapshot = new._snapshot - 1
    WHERE coalesce(new._t < old.atd_t OR new._t = old._t, true) AND (
        abs(new._t - old._t) <= same_call_s
        OR old.ata_t IS NULL AND coalesce(old.over_t > new.known_t, true)
    )
),
-- An edition revises an earlier row by its nearest row, and each of its rows revises only one.
nearest AS (
    SELECT
        new._rank, new._node, new.has_ref, old._node AS parent, old._rank AS old_rank,
        CASE WHEN new.eta_t = old.eta_t THEN 0 ELSE abs(new._t - old._t) END AS apart_s,
        new.berth IS DISTINCT FROM old.berth AS elsewhere
    FROM pairs JOIN timed new ON new._rank = new_rank JOIN timed old ON old._rank = old_rank
    WHERE NOT (new.has_ref AND old.has_ref)
        AND (new.event != 'call' OR new.berth_is_anchorage = old.berth_is_anchorage)
    QUALIFY row_number() OVER (
        PARTITION BY new._edition, old._rank ORDER BY apart_s, new._node != old._node, elsewhere, new._rank
    ) = 1
),
links AS MATERIALIZED (
    SELECT _node, has_ref, parent FROM nearest WHERE _rank = _node AND (parent < _node OR has_ref)
    QUALIFY row_number() OVER (PARTITION BY _node ORDER BY apart_s, elsewhere, old_rank DESC) = 1
),
roots(_node, root) AS (
    SELECT _node, parent FROM links
    WHERE NOT has_ref AND parent NOT IN (SELECT _node FROM links WHERE NOT has_ref)
    UNION ALL
    SELECT links._node, root FROM roots JOIN links ON parent = roots._node WHERE NOT has_ref
),
rooted AS MATERIALIZED (SELECT timed.*, coalesce(root, _node) AS root FROM timed LEFT JOIN roots USING (_node)),
-- What one edition lists twice is two calls after all. Each row goes to the nearer of them.
twins AS (
    SELECT root, _node AS twin, _t AS twin_t
    FROM (
        FROM rooted WINDOW listing AS (PARTITION BY root, _edition)
        QUALIFY min(_node) OVER listing != max(_node) OVER listing
    )
    QUALIFY _edition = max(_edition) OVER (PARTITION BY root)
),
parted AS MATERIALIZED (
    SELECT _node, coalesce(arg_min(twin, (twin != _node, abs(twin_t - _t), twin)), min(root)) AS thread
    FROM rooted LEFT JOIN twins USING (root) WHERE NOT has_ref GROUP BY _node
),
-- A call that gets a call_ref brings its earlier rows along.
adopted AS (
    SELECT thread, min(links._node) AS referenced
    FROM links JOIN parted ON parted._node = parent
    WHERE has_ref AND thread NOT IN (SELECT _node FROM timed WHERE has_ref)
    GROUP BY thread
),
threaded AS MATERIALIZED (
    SELECT said.*, CASE WHEN _about IS NULL THEN coalesce(referenced, thread, _node) END AS _thread
    FROM said LEFT JOIN parted USING (_node) LEFT JOIN adopted USING (thread)
),
-- A thread has left once every source that listed it has sent a whole list without it.
leavings AS (
    SELECT _thread, max(leaving) AS leaving
    FROM (
        SELECT _thread, min(CASE WHEN s.load_id IS NOT NULL THEN {
            known_at: s.known_at, load_id: s.load_id,
            latest_t: epoch(s.known_at) + CASE s.known_by WHEN 'date in name' THEN 86400 ELSE 0 END
        } END) AS leaving
        FROM (SELECT _thread, _source, max(_snapshot) AS last_listed FROM threaded GROUP BY ALL)
        ASOF LEFT JOIN (FROM snapshots WHERE is_whole) s ON s.source = _source AND s.snapshot > last_listed
        WHERE last_listed IS NOT NULL
        GROUP BY _thread, _source
    )
    GROUP BY _thread HAVING count(leaving) = count(*)
)
SELECT
    threaded.* EXCLUDE (_node, _is_first), leaving AS _leaving,
    -- A cancelled call is on again when it gets a new time, or is listed again by the source that struck it out.
    _t IS NOT NULL AND _about IS NULL AND NOT coalesce(cancelled, false) AND (
        (event != 'call' OR coalesce(eta, ata) IS NOT NULL)
            AND _rank = min(_rank) OVER (PARTITION BY _thread, _t)
        OR coalesce(lag(cancelled AND _t IS NOT NULL) OVER (PARTITION BY _thread, _source ORDER BY _rank), false)
    ) AS _revives
FROM threaded LEFT JOIN leavings USING (_thread);
