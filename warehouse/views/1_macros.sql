-- Great-circle distance. The factor keeps rounding from leaving the domain of asin.
CREATE OR REPLACE MACRO internal.distance_m(lat_a, lon_a, lat_b, lon_b) AS
    12742000 * asin(0.9999999999 * sqrt(
        pow(sin(radians(lat_b - lat_a) / 2), 2)
        + cos(radians(lat_a)) * cos(radians(lat_b)) * pow(sin(radians(lon_b - lon_a) / 2), 2)
    ));

CREATE OR REPLACE MACRO internal.hours(first_at, last_at) AS (epoch(last_at) - epoch(first_at)) / 3600;

CREATE OR REPLACE MACRO internal.sources(ais, records) AS
    CASE WHEN ais AND records THEN 'ais+records' WHEN ais THEN 'ais' ELSE 'records' END;

-- From one heading to another, between -180 and 180.
CREATE OR REPLACE MACRO internal.turn_deg(from_deg, to_deg) AS (to_deg - from_deg + 900) % 360 - 180;

-- The same distance on a flat Earth: right within a port, and faster for use on every fix.
CREATE OR REPLACE MACRO internal.nearby_m(lat_a, lon_a, lat_b, lon_b) AS
    111195 * sqrt(
        (lat_b - lat_a) * (lat_b - lat_a)
        + (180 - abs(180 - abs(lon_b - lon_a))) * (180 - abs(180 - abs(lon_b - lon_a))) * (1 + cos(radians(2 * lat_a))) / 2
    );

-- How far a ship can have gone between two fixes: by their speeds and its acceleration, at 50 knots
-- at most, with a kilometre for errors of place and time. tasks/derive/false_fixes.py has the same.
CREATE OR REPLACE MACRO internal.possible_m(seconds, knots_a, knots_b) AS
    1000 + seconds * least(25.7, (knots_a + knots_b) / 2 * 0.514 + 0.025 * seconds);

-- An area may cross the antimeridian. Without one, every position is in it.
CREATE OR REPLACE MACRO internal.in_area(latitude, longitude, west, south, east, north) AS
    west IS NULL OR latitude BETWEEN south AND north
        AND CASE WHEN west < east THEN longitude BETWEEN west AND east ELSE longitude >= west OR longitude <= east END;
