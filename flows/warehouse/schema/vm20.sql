-- Two rows for each group: its basis is "net" of reinsurance, or "gross".
CREATE TABLE vm20_groups (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    basis VARCHAR NOT NULL,
    category VARCHAR NOT NULL,
    policies BIGINT NOT NULL,
    face_amount DECIMAL(18, 2) NOT NULL,
    npr DECIMAL(18, 2) NOT NULL,
    deferred_premium DECIMAL(18, 2) NOT NULL,
    dr DECIMAL(18, 2),
    cte70 DECIMAL(18, 2),
    sr DECIMAL(18, 2),
    excess DECIMAL(18, 2),
    sert_ratio DOUBLE,
    sert_benefits DECIMAL(18, 2),
    stochastic_excluded BOOLEAN,
    stochastic_reason VARCHAR,
    deterministic_excluded BOOLEAN,
    deterministic_reason VARCHAR,
    future_net_premiums DECIMAL(18, 2),
    future_gross_premiums DECIMAL(18, 2),
    strategy VARCHAR,
    starting_assets DECIMAL(18, 2),
    opening_loans DECIMAL(18, 2),
    pimr DECIMAL(18, 2),
    yrt_credit DECIMAL(18, 2),
    dr_phase_in DECIMAL(18, 2) NOT NULL,
    sr_phase_in DECIMAL(18, 2) NOT NULL,
    scenarios INTEGER,
    cte70_standard_error DECIMAL(18, 2),
    horizon_years INTEGER,
    model_points BIGINT,
    seriatim_dr DECIMAL(18, 2),
    opening_cash DECIMAL(18, 2),
    opening_separate_account DECIMAL(18, 2),  -- this and the options are within starting_assets
    opening_options DECIMAL(18, 2)
);

CREATE TABLE npr_mortality (
    run_id VARCHAR NOT NULL,
    plan_code VARCHAR NOT NULL,
    multiple DOUBLE NOT NULL
);

CREATE TABLE mortality_segments (
    run_id VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    segment VARCHAR NOT NULL,
    actual_to_expected DOUBLE NOT NULL,
    credibility DOUBLE NOT NULL,
    last_credible_year INTEGER NOT NULL,
    standard_deviation DOUBLE,  -- of that ratio. This and the next three come from a study.
    buhlmann_a DOUBLE,  -- A, B and C of VM-20 9.C.5.a
    buhlmann_b DOUBLE,
    buhlmann_c DOUBLE,
    last_year_in_full INTEGER NOT NULL,  -- of the grading, where age 100 does not cut it short
    last_graded_year INTEGER NOT NULL
);

CREATE TABLE exclusion_reserves (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    basis VARCHAR NOT NULL,  -- net or gross
    scenario BIGINT NOT NULL,
    reserve DECIMAL(18, 2) NOT NULL
);

-- From here on: net of reinsurance, before `yrt_credit` and any phase-in.
CREATE TABLE strategies (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    strategy VARCHAR NOT NULL,
    dr DECIMAL(18, 2) NOT NULL,
    sr DECIMAL(18, 2),
    sample INTEGER -- the scenarios from which `sr` is estimated; NULL where it was run on all
);

CREATE TABLE sensitivities (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    dr DECIMAL(18, 2),
    change DECIMAL(18, 2)
);

CREATE TABLE convergence (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    scenarios INTEGER NOT NULL,
    cte70 DECIMAL(18, 2) NOT NULL,
    standard_error DECIMAL(18, 2)
);

CREATE TABLE static_validation (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    in_extract DECIMAL(18, 2) NOT NULL,
    in_model DECIMAL(18, 2) NOT NULL
);

CREATE TABLE scenario_reserves (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    scenario BIGINT NOT NULL,
    reserve DECIMAL(18, 2) NOT NULL
);

-- The months of each deterministic reserve.
CREATE TABLE cash_flows (
    run_id VARCHAR NOT NULL,
    projection VARCHAR NOT NULL,  -- "VM-20", or "AG 38 8D", which has no group
    "group" VARCHAR,
    month INTEGER NOT NULL,
    premiums DECIMAL(18, 2) NOT NULL,
    expenses DECIMAL(18, 2) NOT NULL,
    death_benefits DECIMAL(18, 2) NOT NULL,
    surrender_benefits DECIMAL(18, 2) NOT NULL,
    earned_rate DOUBLE NOT NULL,
    assets DECIMAL(38, 2) NOT NULL,
    loans_repaid_on_death DECIMAL(18, 2) NOT NULL,
    other_loan_receipts DECIMAL(18, 2) NOT NULL,
    loans DECIMAL(18, 2) NOT NULL,
    options_bought DECIMAL(18, 2),
    hedge_costs DECIMAL(18, 2),
    index_credits DECIMAL(18, 2),
    option_payoffs DECIMAL(18, 2),
    hedge_gain DECIMAL(18, 2),
    options DECIMAL(18, 2),
    transfers_start DECIMAL(18, 2),
    transfers_end DECIMAL(18, 2),
    asset_charges DECIMAL(18, 2),
    separate_account DECIMAL(18, 2)
);

-- The terms on which each index account renews, in each year of the deterministic reserve.
CREATE TABLE index_terms (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    plan_code VARCHAR NOT NULL,
    account VARCHAR NOT NULL,
    from_policy_year INTEGER NOT NULL,  -- each crediting spread has terms of its own
    year INTEGER NOT NULL,
    earned_rate DOUBLE NOT NULL,
    budget DOUBLE NOT NULL,
    cap DOUBLE,  -- null where there is none
    participation DOUBLE NOT NULL,
    credit DOUBLE NOT NULL  -- the floor, and the payoff of VM-20 7.F.4.a
);

-- The face amount under a running guarantee, and the parts of it on which the projection adds to
-- the premiums, stops them, or sees the leading guarantee fail before its end.
CREATE TABLE guarantee_outcomes (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    plan_code VARCHAR NOT NULL,
    face_amount DECIMAL(18, 2) NOT NULL,
    face_topped_up DECIMAL(18, 2) NOT NULL,
    face_stopping DECIMAL(18, 2) NOT NULL,
    face_failing DECIMAL(18, 2) NOT NULL
);
