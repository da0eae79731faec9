-- Resolve the call records into calls, as they were known at `cutoff`. The rules are in the macro.
-- known_records lists the calls that are still on.
--
-- reads: identified_rows, internal.call_loads
-- makes: resolved_calls, known_records

CREATE OR REPLACE TEMP TABLE resolved_calls AS
FROM internal.resolve_calls('identified_rows', getvariable('cutoff'), getvariable('same_call'), getvariable('announcement_lead'));

CREATE OR REPLACE TEMP TABLE known_records AS
SELECT stay_id, call_ref, vessel_id, happens_at, announced, 'call' AS event
FROM resolved_calls WHERE status NOT IN ('cancelled', 'withdrawn');
