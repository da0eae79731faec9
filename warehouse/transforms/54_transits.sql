-- Find the movements to and from each berth stay, and the tugs that worked them.
--
-- reads: stays, known_events, followed_vessels
-- makes: berth_movements, towage_jobs, transits

CREATE OR REPLACE TEMP MACRO could_be_a_transit(began_at, ended_at) AS
coalesce(epoch(ended_at) - epoch(began_at) BETWEEN 1 AND getvariable('max_transit'), false);

CREATE OR REPLACE TEMP TABLE berth_movements AS
-- The time between two stays is a passage only if someone saw it begin and end. A schedule sees
-- nothing, and two lines of a log are two movements, between which the vessel may have been anywhere.
WITH passages AS (
    SELECT s.stay_id AS from_id, s.kind AS from_kind, s.departed_at AS left_at,
        next.stay_id AS to_id, next.kind AS to_kind, next.arrived_at AS came_at
    FROM stays s JOIN stays next ON next.previous_id = s.stay_id
    WHERE could_be_a_transit(left_at, came_at) AND 'schedule' NOT IN (s.departed_source, next.arrived_source)
        AND ('ais' IN (s.departed_source, next.arrived_source) OR NOT (s.from_log OR next.from_log))
),
inward AS (
    SELECT
        s.*,
        CASE
            WHEN shifted_in THEN 'berth'
            WHEN arrived_source != 'schedule' AND could_be_a_transit(boarding_in_at, arrived_at) THEN 'pilot_boarding'
            WHEN from_kind = 'anchorage' THEN 'anchorage'
        END AS other_end,
        CASE WHEN other_end = 'pilot_boarding' THEN boarding_in_at WHEN other_end IS NOT NULL THEN left_at END AS started_at
    FROM stays s LEFT JOIN passages ON to_id = stay_id
    WHERE kind = 'berth' AND arrived_at IS NOT NULL
),
outward AS (
    SELECT
        s.*,
        CASE
            WHEN s.departed_source != 'schedule' AND could_be_a_transit(s.departed_at, s.boarding_out_at) THEN 'pilot_boarding'
            WHEN to_kind = 'anchorage' THEN 'anchorage'
        END AS other_end,
        CASE other_end WHEN 'pilot_boarding' THEN s.boarding_out_at WHEN 'anchorage' THEN came_at END AS ended_at
    FROM stays s LEFT JOIN stays next ON next.previous_id = s.stay_id LEFT JOIN passages ON from_id = s.stay_id
    WHERE s.kind = 'berth' AND s.departed_at IS NOT NULL AND NOT coalesce(next.shifted_in, false)
)
SELECT
    stay_id, vessel_id, CASE WHEN shifted_in THEN 'shift' ELSE 'in' END AS direction,
    place_id AS berth_id, other_end, started_at, arrived_at AS ended_at, source, load_id, length_m,
    boat_in AS boat, epoch(arrived_at) AS berth_t, CASE WHEN arrived_source = 'ais' THEN ais_mmsi END AS ais_mmsi
FROM inward
UNION ALL
SELECT
    stay_id, vessel_id, 'out', place_id, other_end, departed_at, ended_at, source, load_id, length_m,
    boat_out, epoch(departed_at), CASE WHEN departed_source = 'ais' THEN ais_mmsi END
FROM outward;

-- A tug worked a movement if it moved with the ship at the berth end of it.
CREATE OR REPLACE TEMP TABLE towage_jobs AS
WITH spells AS (
    SELECT
        stay_id, direction, other_mmsi AS tug_mmsi, other_vessel_id AS tug_id, berth_t,
        CASE direction WHEN 'out' THEN greatest(min(first_t), berth_t)
            ELSE greatest(min(first_t), min(epoch(started_at))) END AS began_t,
        CASE direction WHEN 'out' THEN least(max(last_t), max(epoch(ended_at)))
            ELSE least(max(last_t), berth_t) END AS ended_t,
        CASE direction WHEN 'out' THEN berth_t - min(near_from_t) ELSE max(near_until_t) - berth_t END AS held_s
    FROM berth_movements
    JOIN known_events e ON e.vessel_id = berth_movements.vessel_id AND e.mmsi = ais_mmsi AND event = 'tug'
    WHERE CASE direction
        WHEN 'out' THEN first_t <= berth_t + getvariable('max_gap') / 2 AND last_t > berth_t
        ELSE last_t >= berth_t - getvariable('max_gap') / 2 AND first_t < berth_t
    END
    GROUP BY stay_id, direction, tug_mmsi, tug_id, berth_t
)
FROM spells WHERE ended_t - began_t >= getvariable('min_towage');

CREATE OR REPLACE TEMP TABLE transits AS
WITH towed AS (
    SELECT
        stay_id, direction, count(*) AS tugs,
        (greatest(max(ended_t), berth_t) - least(min(began_t), berth_t)) / 3600 AS towage_h,
        -- Tugs hold the ship while its lines are handled. One that stays on is lying by.
        max(held_s) FILTER (held_s > 0 AND held_s < 0.9 * getvariable('max_mooring')) / 3600 AS mooring_h
    FROM towage_jobs GROUP BY stay_id, direction, berth_t
)
SELECT
    berth_movements.* EXCLUDE (boat, berth_t, ais_mmsi), internal.hours(started_at, ended_at) AS transit_h,
    boat.met_at AS pilot_met_at, boat.latitude AS pilot_latitude, boat.longitude AS pilot_longitude,
    -- A count of no tugs means something only where tugs are heard at all.
    coalesce(tugs, CASE WHEN ais_mmsi IS NOT NULL
        AND berth_t >= (SELECT min(first_seen_t) FROM followed_vessels WHERE role = 'tug') THEN 0 END) AS tugs,
    towage_h, mooring_h
FROM berth_movements LEFT JOIN towed USING (stay_id, direction);
