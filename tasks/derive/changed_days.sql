-- The days whose reading is out of date. The caller reads them in the same commit.

CREATE OR REPLACE TEMP TABLE day_inputs AS
WITH files AS (SELECT day - DATE '1970-01-01' AS day, path FROM internal.ais_files)
SELECT day + beside AS day, md5(getvariable('settings') || string_agg(path, ',' ORDER BY path)) AS inputs_md5
FROM files CROSS JOIN (VALUES (-1), (0), (1)) AS days(beside)
GROUP BY ALL HAVING bool_or(beside = 0);

CREATE OR REPLACE TEMP TABLE changed_days AS
WITH followed AS (SELECT mmsi, from_t, until_t, role FROM craft),
-- A later message or record can show that a vessel heard long ago is a ship, or is not.
recast AS (
    SELECT min(epoch(first_seen_at)) AS first_t, max(epoch(last_seen_at)) AS last_t
    FROM internal.ais_vessels SEMI JOIN (
        (FROM followed EXCEPT FROM internal.ais_followed) UNION ALL (FROM internal.ais_followed EXCEPT FROM followed)
    ) USING (mmsi)
    GROUP BY mmsi
)
SELECT day FROM day_inputs FULL JOIN internal.ais_days read USING (day)
WHERE day_inputs.inputs_md5 IS DISTINCT FROM read.inputs_md5
UNION
SELECT day FROM day_inputs JOIN recast ON day BETWEEN floor(first_t / 86400) - 1 AND floor(last_t / 86400) + 1;

DELETE FROM internal.ais_days;
INSERT INTO internal.ais_days FROM day_inputs;
DELETE FROM internal.ais_followed;
INSERT INTO internal.ais_followed SELECT mmsi, from_t, until_t, role FROM craft;
