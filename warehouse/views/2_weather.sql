-- The value of each measure at each time from `since` on, as known at `cutoff`. A later issue takes
-- the place of an earlier one at its own times, and between those that are at most six hours apart.
-- A file with no known_at is known at any time, and is ordered by when it was first loaded.
CREATE OR REPLACE MACRO internal.weather_as_of(cutoff, since) AS TABLE
WITH measured AS (
    SELECT
        valid_at, measure, CASE measure WHEN 'wind_kn' THEN wind_kn WHEN 'gust_kn' THEN gust_kn ELSE visibility_nm END AS given,
        known_at, w.load_id, coalesce(known_at, first_reading.loaded_at) AS issued_at, live.precedence
    FROM internal.weather_rows w
    JOIN internal.live_loads live USING (load_id)
    JOIN loads first_reading ON first_reading.load_id = live.precedence
    CROSS JOIN (VALUES ('wind_kn'), ('gust_kn'), ('visibility_nm')) measures(measure)
    WHERE coalesce(known_at <= cutoff, true) AND valid_at >= since
),
-- Of the values that one issue gives for one time, such as those of several stations, the worst counts.
issued AS (
    SELECT
        valid_at, measure, known_at, load_id, dense_rank() OVER (ORDER BY issued_at, precedence) AS issue,
        CASE measure WHEN 'visibility_nm' THEN min(given) ELSE max(given) END AS value
    FROM measured WHERE given IS NOT NULL
    GROUP BY valid_at, measure, known_at, load_id, issued_at, precedence
),
-- Each stretch between two values is listed under every quarter of a day that it touches.
stretches AS (
    SELECT *, epoch(first_at)::BIGINT // 21600 + later AS quarter
    FROM (
        SELECT measure, issue, valid_at AS first_at, lead(valid_at) OVER (PARTITION BY measure, issue ORDER BY valid_at) AS last_at
        FROM issued
    ) CROSS JOIN (VALUES (0), (1)) quarters(later)
    WHERE epoch(last_at) - epoch(first_at) <= 21600
),
standing AS (
    FROM issued i ANTI JOIN stretches s ON s.measure = i.measure AND s.quarter = epoch(i.valid_at)::BIGINT // 21600
        AND s.issue > i.issue AND i.valid_at BETWEEN s.first_at AND s.last_at
)
SELECT valid_at, measure, value, known_at, load_id FROM standing
QUALIFY issue = max(issue) OVER (PARTITION BY measure, valid_at);

CREATE OR REPLACE VIEW weather AS
SELECT
    valid_at, max(value) FILTER (measure = 'wind_kn') AS wind_kn, max(value) FILTER (measure = 'gust_kn') AS gust_kn,
    max(value) FILTER (measure = 'visibility_nm') AS visibility_nm, max(known_at) AS known_at, max(load_id) AS load_id
FROM internal.weather_as_of('infinity'::TIMESTAMPTZ, '-infinity'::TIMESTAMPTZ) GROUP BY valid_at;
COMMENT ON VIEW weather IS 'The wind and the visibility at each time, each from the latest forecast or observation that covers it.';
COMMENT ON COLUMN weather.visibility_nm IS 'In nautical miles.';
COMMENT ON COLUMN weather.known_at IS 'When the newest of its values became known, if its file says.';
