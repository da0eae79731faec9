-- Great-circle distance. The factor keeps rounding from leaving the domain of asin.
CREATE OR REPLACE MACRO internal.distance_m(lat_a, lon_a, lat_b, lon_b) AS
    12742000 * asin(0.9999999999 * sqrt(
        pow(sin(radians(lat_b - lat_a) / 2), 2)
        + cos(radians(lat_a)) * cos(radians(lat_b)) * pow(sin(radians(lon_b - lon_a) / 2), 2)
    ));

CREATE OR REPLACE MACRO internal.hours(first_at, last_at) AS (epoch(last_at) - epoch(first_at)) / 3600;

CREATE OR REPLACE MACRO internal.sources(ais, records) AS
    CASE WHEN ais AND records THEN 'ais+records' WHEN ais THEN 'ais' ELSE 'records' END;
