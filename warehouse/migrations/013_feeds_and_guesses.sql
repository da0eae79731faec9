ALTER TABLE internal.call_rows ADD COLUMN feed VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN service_ref VARCHAR;
ALTER TABLE internal.call_rows ADD COLUMN departure_draught_m DOUBLE;

-- Until now only a load's notes said which feed it was. An archive may hold other files beside it.
UPDATE internal.call_rows SET feed = 'digitraffic'
WHERE load_id IN (SELECT load_id FROM loads WHERE list_contains(notes, 'Read as Digitraffic port calls.'))
    AND event = 'call' AND known_at IS NOT NULL AND regexp_full_match(call_ref, '\d+(/\d+)?');

ALTER TABLE scheduled_calls ADD COLUMN departure_guessed BOOLEAN DEFAULT false;
ALTER TABLE scheduled_calls ADD COLUMN confirm_with VARCHAR;
ALTER TABLE scheduled_calls ADD COLUMN hindsight VARCHAR[] DEFAULT [];
COMMENT ON COLUMN scheduled_calls.departure_guessed IS 'No record says when it leaves, so departs_at is a guess: no promise, and never a change.';
COMMENT ON COLUMN scheduled_calls.confirm_with IS 'Set if it is only presumed to be still alongside: the command that records its departure.';
COMMENT ON COLUMN scheduled_calls.hindsight IS 'The facts that were known only later, and that stand in for a request which is not on record.';
COMMENT ON COLUMN scheduled_calls.requested_at IS 'When it asked to be at the berth. With no request, the first time that it could be there from the roads.';
