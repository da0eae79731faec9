-- Keep the latest revision of each call record, as it was known at `cutoff`.
--
-- reads: internal.identified_rows
-- makes: known_records

CREATE OR REPLACE TEMP TABLE known_records AS
WITH records AS (
    SELECT
        * REPLACE (
            -- A call's future arrival is only ever a request, and its future departure is unknown.
            CASE WHEN ata <= getvariable('cutoff') THEN ata END AS ata,
            CASE WHEN atd <= getvariable('cutoff') THEN atd END AS atd,
            CASE WHEN ata > getvariable('cutoff') THEN coalesce(eta, ata) ELSE eta END AS eta
        ),
        coalesce(ata, eta, atd, etd) AS happens_at,
        (coalesce(known_at, '-infinity'), load_id) AS revision
    FROM internal.identified_rows
    WHERE coalesce(known_at <= getvariable('cutoff'), true)
        AND NOT (event IN ('out', 'shift') AND coalesce(atd > getvariable('cutoff'), false))
    QUALIFY row_number() OVER (PARTITION BY record_id ORDER BY load_id DESC, line DESC) = 1
),
announced AS (
    SELECT
        *,
        known_at IS NOT NULL OR epoch(coalesce(least(ata, eta), atd, etd)) - getvariable('announcement_lead')
            <= epoch(getvariable('cutoff')) AS announced
    FROM records
    QUALIFY call_ref IS NULL OR event = 'shift' OR row_number() OVER (
        PARTITION BY call_ref, vessel_id, event ORDER BY revision DESC, line DESC
    ) = 1
)
-- Without a call_ref, a later word on the same vessel at about the same time is a revision.
SELECT * FROM announced old
WHERE NOT coalesce(cancelled, false) AND (call_ref IS NOT NULL OR NOT EXISTS (
    FROM announced new
    WHERE new.vessel_id = old.vessel_id AND new.event = old.event AND new.announced
        AND new.revision > old.revision
        AND CASE
            WHEN old.event != 'call' THEN new.happens_at = old.happens_at
            ELSE abs(epoch(new.happens_at) - epoch(old.happens_at)) <= getvariable('same_call')
                AND coalesce(new.happens_at < old.atd, true) AND coalesce(old.happens_at < new.atd, true)
                OR new.eta = old.eta
        END
));
