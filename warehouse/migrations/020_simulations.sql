CREATE TABLE simulations (
    simulation_id INTEGER NOT NULL,
    created_at TIMESTAMPTZ NOT NULL,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    replan_every_h DOUBLE NOT NULL,
    time_limit_s DOUBLE NOT NULL,
    slack BOOLEAN NOT NULL,
    currency VARCHAR NOT NULL,
    arrivals INTEGER NOT NULL,
    observed_waiting_h DOUBLE,
    saving DOUBLE,
    warnings VARCHAR[] NOT NULL,
    notes VARCHAR[] NOT NULL,
    setting VARCHAR,
    value VARCHAR,
    inputs_sha256 VARCHAR
);
COMMENT ON TABLE simulations IS 'One row for each run of past days in closed loop.';
COMMENT ON COLUMN simulations.slack IS 'Whether the planner had planning.slack on.';
COMMENT ON COLUMN simulations.arrivals IS 'The calls that were played, without the ships that were alongside at the start.';
COMMENT ON COLUMN simulations.observed_waiting_h IS 'How long those calls really waited. NULL if the data shows no waits.';
COMMENT ON COLUMN simulations.saving IS 'The share of the cost of first come, first served that following the plan saved. Negative if it cost more.';
COMMENT ON COLUMN simulations.warnings IS 'Where first come, first served is far from what was observed.';
COMMENT ON COLUMN simulations.setting IS 'The setting that --vary changed, if any. value is what it was set to.';
COMMENT ON COLUMN simulations.inputs_sha256 IS 'The digest of the loads, settings and options, by which --vary knows what is done.';

CREATE TABLE simulated_policies (
    simulation_id INTEGER NOT NULL,
    policy VARCHAR NOT NULL,
    cost DOUBLE NOT NULL,
    delay_cost DOUBLE NOT NULL,
    pilots_cost DOUBLE NOT NULL,
    berths_cost DOUBLE NOT NULL,
    unserved_cost DOUBLE NOT NULL,
    waiting_h DOUBLE NOT NULL,
    longest_wait_h DOUBLE NOT NULL,
    unserved INTEGER NOT NULL,
    plans INTEGER NOT NULL,
    optimal_plans INTEGER NOT NULL,
    promise_changes INTEGER NOT NULL,
    promise_change_cost DOUBLE NOT NULL,
    windows INTEGER NOT NULL,
    window_coverage DOUBLE,
    window_h DOUBLE,
    plain_window_h DOUBLE
);
COMMENT ON TABLE simulated_policies IS 'The outcome of each simulation under each policy: plan, or fcfs for first come, first served.';
COMMENT ON COLUMN simulated_policies.cost IS 'The sum of the next four columns, at the rates of port.toml.';
COMMENT ON COLUMN simulated_policies.delay_cost IS 'Of waiting to come in, and of leaving later than a ship would have without any waiting.';
COMMENT ON COLUMN simulated_policies.berths_cost IS 'Of ships that got another berth than they asked for.';
COMMENT ON COLUMN simulated_policies.promise_changes IS 'How often a replan changed a call''s berth or berthing time. First come, first served promises nothing.';
COMMENT ON COLUMN simulated_policies.promise_change_cost IS 'Those changes at the rates of port.toml. It is not part of cost.';
COMMENT ON COLUMN simulated_policies.windows IS 'The berthing windows that the plans gave to ships that came. Each replan gives a waiting ship another.';
COMMENT ON COLUMN simulated_policies.window_coverage IS 'The share of those windows in which the ship berthed.';
COMMENT ON COLUMN simulated_policies.window_h IS 'Their mean width.';
COMMENT ON COLUMN simulated_policies.plain_window_h IS 'The least width of one window about each expected arrival that would have held as often.';

CREATE TABLE simulated_calls (
    simulation_id INTEGER NOT NULL,
    policy VARCHAR NOT NULL,
    vessel VARCHAR NOT NULL,
    stay_id VARCHAR NOT NULL,
    requested_berth VARCHAR NOT NULL,
    berth_id VARCHAR,
    ready_at TIMESTAMPTZ NOT NULL,
    inbound_at TIMESTAMPTZ,
    berthed_at TIMESTAMPTZ,
    departed_at TIMESTAMPTZ,
    waiting_h DOUBLE NOT NULL,
    observed_waiting_h DOUBLE
);
COMMENT ON TABLE simulated_calls IS 'What happened to each arrival in each simulation, under each policy.';
COMMENT ON COLUMN simulated_calls.stay_id IS 'The real stay, in berth_stays.';
COMMENT ON COLUMN simulated_calls.requested_berth IS 'The berth that it really had, which stands for the one that it asked for.';
COMMENT ON COLUMN simulated_calls.berth_id IS 'NULL if it was never served.';
COMMENT ON COLUMN simulated_calls.ready_at IS 'When it could have started in, or the start of the simulation if it was waiting then.';
COMMENT ON COLUMN simulated_calls.waiting_h IS 'From ready_at to inbound_at, or until it gave up.';
COMMENT ON COLUMN simulated_calls.observed_waiting_h IS 'How long it really waited from ready_at. NULL if the data shows no waits.';

ALTER TABLE scheduled_calls ADD COLUMN berthing_from TIMESTAMPTZ;
ALTER TABLE scheduled_calls ADD COLUMN berthing_until TIMESTAMPTZ;
COMMENT ON COLUMN scheduled_calls.berthing_from IS 'The start of the window in which it berths four times in five. NULL if no forecast of the plan has a spread.';
COMMENT ON COLUMN scheduled_calls.berthing_until IS 'The end of that window.';
