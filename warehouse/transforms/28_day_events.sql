-- Gather each day's events in one table, for internal.ais_events.
--
-- reads: passages, boarding_place_passes, tug_pilot_contacts
-- makes: day_events

CREATE OR REPLACE TEMP TABLE day_events AS
FROM passages UNION ALL BY NAME FROM boarding_place_passes UNION ALL BY NAME FROM tug_pilot_contacts;
