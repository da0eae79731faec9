-- Find the days of positions that must be read again, because a load, a setting or a role changed.
-- A day's digest names its loads and not its files, so merging or expiring files changes nothing.
--
-- reads: followed_vessels, internal.position_files, internal.frozen_days, internal.ais_days, internal.ais_followed, internal.ais_vessels
-- makes: new_ais_days, new_ais_followed, changed_days

CREATE OR REPLACE TEMP TABLE new_ais_days AS
WITH shown AS (
    SELECT DISTINCT day - DATE '1970-01-01' AS day, unnest(load_ids) AS load_id
    FROM internal.position_files WHERE NOT repeats
),
digests AS (
    SELECT
        shown.day + beside AS day,
        md5(getvariable('settings') || string_agg(beside || ':' || load_id, ',' ORDER BY beside, load_id)) AS inputs_md5
    FROM shown CROSS JOIN (VALUES (-1), (0), (1)) AS days(beside)
    GROUP BY ALL HAVING bool_or(beside = 0)
)
SELECT day, coalesce(frozen.inputs_md5, digests.inputs_md5) AS inputs_md5
FROM digests LEFT JOIN internal.frozen_days frozen USING (day);

CREATE OR REPLACE TEMP TABLE new_ais_followed AS SELECT mmsi, from_t, until_t, role, vessel_id, shared FROM followed_vessels;

CREATE OR REPLACE TEMP TABLE changed_days AS
-- A later message or record can show that a vessel heard long ago is a ship, or is not.
WITH changed_roles AS (
    SELECT min(epoch(first_seen_at)) AS first_t, max(epoch(last_seen_at)) AS last_t
    FROM internal.ais_vessels SEMI JOIN (
        (FROM new_ais_followed EXCEPT FROM internal.ais_followed)
        UNION ALL (FROM internal.ais_followed EXCEPT FROM new_ais_followed)
    ) USING (mmsi)
    GROUP BY mmsi
)
SELECT day FROM new_ais_days FULL JOIN internal.ais_days read USING (day)
WHERE new_ais_days.inputs_md5 IS DISTINCT FROM read.inputs_md5
UNION
SELECT day FROM new_ais_days ANTI JOIN internal.frozen_days USING (day)
JOIN changed_roles ON day BETWEEN floor(first_t / 86400) - 1 AND floor(last_t / 86400) + 1;
