-- The rows of the charters files that count, each with its charter. A row without a charter_ref
-- takes that of its vessel in the nearest load, if that load has only one.
CREATE OR REPLACE VIEW internal.live_charter_rows AS
WITH live AS (
    SELECT r.*, turn, upper(vessel_name) AS name
    FROM internal.charter_rows r JOIN (
        -- Loads that were removed must leave no gap that would make another seem further away.
        SELECT load_id, row_number() OVER (ORDER BY precedence) AS turn FROM internal.live_loads
    ) USING (load_id)
),
refs AS (
    SELECT name, turn, CASE WHEN count(DISTINCT upper(charter_ref)) = 1 THEN min(charter_ref) END AS ref
    FROM live WHERE charter_ref IS NOT NULL GROUP BY ALL
),
bare AS (
    SELECT name, turn, count(arrival_at) > 0 AS has_terms FROM live WHERE charter_ref IS NULL GROUP BY ALL
),
nearest AS (
    SELECT name, bare.turn, first(ref ORDER BY abs(refs.turn - bare.turn), refs.turn) AS ref
    FROM bare JOIN refs USING (name)
    GROUP BY ALL
    -- Terms without a charter_ref, beside others that have one, are another voyage.
    HAVING NOT bool_or(has_terms AND refs.turn = bare.turn)
)
SELECT upper(coalesce(charter_ref, ref, vessel_name)) AS charter_id, live.* EXCLUDE name
FROM live LEFT JOIN nearest USING (name, turn);

-- What was known at `cutoff`, ranked. A row without known_at is as new as any in an earlier load.
CREATE OR REPLACE MACRO internal.charter_revisions(cutoff) AS TABLE
SELECT *, (
    coalesce(known_at, max(known_at) OVER (PARTITION BY charter_id ORDER BY turn), '-infinity'), turn
) AS revision
FROM internal.live_charter_rows WHERE coalesce(known_at <= cutoff, true);

CREATE OR REPLACE MACRO internal.charters_as_of(cutoff) AS TABLE
WITH revisions AS (FROM internal.charter_revisions(cutoff)),
named AS (SELECT charter_id, arg_max(vessel_name, (revision, line)) AS name FROM revisions GROUP BY ALL)
SELECT
    charter_id, coalesce(vessel_name, name, charter_ref) AS vessel_name, imo,
    coalesce(status, 'chartered') AS status, arrival_at, max_wait_h, laydays, laytime_h,
    demurrage_per_day, despatch_per_day, terms, coalesce(tide_dependent, false) AS tide_dependent,
    length_m, draught_m, positions, known_at, load_id, beam_m, departure_draught_m, shipping_line, priority,
    arg_min(commodity, line) OVER (PARTITION BY charter_id, revision) AS commodity
FROM revisions JOIN named USING (charter_id)
WHERE arrival_at IS NOT NULL OR status IS NOT NULL
QUALIFY row_number() OVER (PARTITION BY charter_id ORDER BY revision DESC, line DESC) = 1;

CREATE OR REPLACE MACRO internal.cargo_batches_as_of(cutoff) AS TABLE
SELECT
    charter_id,
    coalesce(batch_ref, (row_number() OVER (PARTITION BY charter_id ORDER BY line))::VARCHAR) AS batch,
    tonnes, hangar, coalesce(level, 0) AS level, available_at, load_id, line, commodity
FROM (
    FROM internal.charter_revisions(cutoff) WHERE tonnes IS NOT NULL
    QUALIFY rank() OVER (PARTITION BY charter_id ORDER BY revision DESC) = 1
);

CREATE OR REPLACE VIEW charters AS FROM internal.charters_as_of('infinity'::TIMESTAMPTZ);
COMMENT ON VIEW charters IS 'The latest terms of each charter. An empty term takes its value from [bulk] in port.toml.';
COMMENT ON COLUMN charters.charter_id IS 'Its charter_ref, or else its vessel''s name, in capitals. It is stay_id in scheduled_calls.';
COMMENT ON COLUMN charters.status IS 'new (it needs a laycan), chartered, berthed, sailed or cancelled.';
COMMENT ON COLUMN charters.arrival_at IS 'When laytime starts to count. For a new vessel, the earliest start of its laycan.';
COMMENT ON COLUMN charters.laydays IS 'The length of a new vessel''s laycan, in days.';
COMMENT ON COLUMN charters.terms IS 'SSHEX: weekends and holidays are neither worked nor counted as laytime. SSHINC: they are.';
COMMENT ON COLUMN charters.positions IS 'Where it may load. NULL stands for every position.';
COMMENT ON COLUMN charters.departure_draught_m IS 'Its draught when loaded. NULL stands for draught_m.';
COMMENT ON COLUMN charters.priority IS 'How many times its demurrage and despatch count in a plan.';
COMMENT ON COLUMN charters.commodity IS 'The first that the rows of its terms name. Each batch may have its own.';

CREATE OR REPLACE VIEW cargo_batches AS FROM internal.cargo_batches_as_of('infinity'::TIMESTAMPTZ);
COMMENT ON VIEW cargo_batches IS 'The latest list of batches of each charter.';
COMMENT ON COLUMN cargo_batches.batch IS 'Its batch_ref, or else its number in the list.';
COMMENT ON COLUMN cargo_batches.level IS 'Lower levels load first, and a level in any order.';
