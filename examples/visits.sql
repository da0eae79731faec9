-- A port's own table of calls, for examples/own_flow.py. The ships are those of examples/calls.csv.
CREATE TABLE visits (
    visit_no INTEGER PRIMARY KEY, ship TEXT, loa REAL, draught REAL, berth TEXT,
    expected_in TEXT, expected_out TEXT, berthed TEXT, sailed TEXT
);
INSERT INTO visits VALUES
    (106, 'LUNAR STRAIT', 199, 9.7, 'Quay 1', '2026-03-09 01:00', '2026-03-09 12:00', '2026-03-09 01:10', NULL),
    (107, 'EMBER HORIZON', 166, 8.8, 'Quay 1', '2026-03-09 09:00', '2026-03-09 20:00', NULL, NULL),
    (108, 'INDIGO CURRENT', 176, 10.2, 'Jetty', '2026-03-09 09:00', '2026-03-10 07:00', NULL, NULL),
    (109, 'BOREAL TIDE', 205, 10.3, 'Quay 2', '2026-03-09 15:30', '2026-03-10 05:00', NULL, NULL);
