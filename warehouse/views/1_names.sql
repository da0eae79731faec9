-- What a name or a number in a record says about who or where.

-- The number if its last digit checks the other six, and otherwise NULL. 1234567 passes by chance.
CREATE OR REPLACE MACRO internal.valid_imo(imo) AS
    CASE WHEN imo BETWEEN 1000000 AND 9999999 AND imo != 1234567 AND (
        7 * (imo // 1000000) + 6 * (imo // 100000 % 10) + 5 * (imo // 10000 % 10)
        + 4 * (imo // 1000 % 10) + 3 * (imo // 100 % 10) + 2 * (imo // 10 % 10)
    ) % 10 = imo % 10 THEN imo END;

-- A name in capitals, without a prefix such as MV, M/V or M.T.
CREATE OR REPLACE MACRO internal.plain_name(name) AS
    regexp_replace(trim(regexp_replace(upper(name), '\s+', ' ', 'g')), '^(M[./]?[VT]|M[./]S)(\. ?| )(\S)', '\3');

-- Whether it only holds the place of a name, as TBN, T.B.A. and TBN 2 do.
CREATE OR REPLACE MACRO internal.is_placeholder(name) AS
    regexp_full_match(
        internal.plain_name(name),
        '(VESSEL |SHIP )?(T\.?B\.?[NACD]\.?|TO BE (NOMINATED|NAMED|ANNOUNCED|ADVISED|CONFIRMED)|UNKNOWN)( VESSEL| SHIP)?[ #-]*\d*'
    );

-- What all spellings of a vessel's name share, or NULL if it names none.
CREATE OR REPLACE MACRO internal.vessel_key(name) AS
    CASE WHEN NOT internal.is_placeholder(name) THEN internal.plain_name(name) END;

-- Whether a place is named as an anchorage. Anchor Wharf and Hampton Roads Terminal are not.
CREATE OR REPLACE MACRO internal.names_anchorage(place) AS
    coalesce(
        regexp_matches(upper(place), '\b(ANCHORAGES?|ANCH|AT ANCHOR|ROADS|ROADSTEAD|RADE|RADA|REEDE|MOUILLAGE|FUNDEIO|FUNDEADOURO|ANCORADOURO|FONDEO|FONDEADERO|ANCORAGGIO|ANKERPLAATS|ANKERPLATZ|ANKKURIPAIKKA|ANKKUROINTIALUE)(\b|\d|_)|錨地|锚地|묘박지|정박지')
        AND NOT regexp_matches(upper(place), '\b(QUAY|QUAI|PIER|WHARF|DOCK|JETTY|TERMINAL)\b'),
        false
    );
