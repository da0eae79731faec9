CREATE TABLE internal.weather_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    record_id VARCHAR NOT NULL,
    valid_at TIMESTAMPTZ NOT NULL,
    wind_kn DOUBLE,
    gust_kn DOUBLE,
    visibility_nm DOUBLE,
    known_at TIMESTAMPTZ
);
COMMENT ON TABLE internal.weather_rows IS 'Every valid row of every weather file. The view weather has those that count.';

CREATE TABLE internal.closure_rows (
    load_id INTEGER NOT NULL,
    line BIGINT NOT NULL,
    record_id VARCHAR NOT NULL,
    place VARCHAR NOT NULL,
    closed_from TIMESTAMPTZ,
    closed_until TIMESTAMPTZ,
    reopened_at TIMESTAMPTZ,
    reason VARCHAR,
    known_at TIMESTAMPTZ
);
COMMENT ON TABLE internal.closure_rows IS 'Every recorded closure and reopening. The view closures has the spans that they leave.';
