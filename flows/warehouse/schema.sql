-- Format 1. The tables are described in docs/results.md.
CREATE TABLE warehouse (format_version INTEGER NOT NULL);
INSERT INTO warehouse VALUES (1);

-- Each distinct input, once. A large one has no content here: it is beside the warehouse.
CREATE TABLE contents (checksum VARCHAR PRIMARY KEY, size BIGINT NOT NULL, content BLOB);
CREATE TABLE snapshots (
    snapshot_id VARCHAR NOT NULL,
    path VARCHAR NOT NULL,
    checksum VARCHAR NOT NULL,
    is_extract BOOLEAN NOT NULL,
    PRIMARY KEY (snapshot_id, path)
);

CREATE TABLE runs (
    run_id VARCHAR PRIMARY KEY,
    valuation_date DATE NOT NULL,
    created_utc TIMESTAMP NOT NULL,
    snapshot_id VARCHAR NOT NULL,
    company VARCHAR NOT NULL,
    appointed_actuary VARCHAR,
    skip_modeled BOOLEAN NOT NULL,
    modeled_from VARCHAR,
    scenario_count INTEGER,
    complete BOOLEAN NOT NULL,
    policies BIGINT NOT NULL,
    total_reserve DECIMAL(18, 2) NOT NULL,
    booked_reserve DECIMAL(18, 2) NOT NULL,
    other_columns VARCHAR[] NOT NULL,
    published BOOLEAN NOT NULL DEFAULT false
);

CREATE TABLE policies (
    run_id VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    policy_id VARCHAR NOT NULL,
    plan_code VARCHAR NOT NULL,
    issue_date DATE NOT NULL,
    issue_age INTEGER NOT NULL,
    sex VARCHAR NOT NULL,
    risk_class VARCHAR NOT NULL,
    face_amount DECIMAL(18, 2) NOT NULL,
    db_option VARCHAR NOT NULL,
    account_value DECIMAL(18, 2) NOT NULL,
    surrender_charge DECIMAL(18, 2),
    loan_balance DECIMAL(18, 2),
    planned_premium DECIMAL(18, 2),
    premium_mode VARCHAR,
    premiums_paid DECIMAL(18, 2),
    target_premium DECIMAL(18, 2),
    credited_rate DOUBLE,
    table_rating DOUBLE,
    flat_extra DOUBLE,
    flat_extra_to INTEGER,
    status VARCHAR,
    shadow_account DECIMAL(18, 2),
    guarantee_premium DECIMAL(18, 2),
    guarantee_paid DECIMAL(18, 2),
    guarantee_required DECIMAL(18, 2),
    other VARCHAR[]  -- in the order of runs.other_columns
);

CREATE TABLE reserves (
    run_id VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    method VARCHAR NOT NULL,
    category VARCHAR,
    "group" VARCHAR,
    reserve DECIMAL(18, 2) NOT NULL,
    ceded_reserve DECIMAL(18, 2) NOT NULL,
    gross_reserve DECIMAL(18, 2) NOT NULL,
    modeled_excess DECIMAL(18, 2) NOT NULL,
    policy_reserve DECIMAL(18, 2) NOT NULL,
    basic_reserve DECIMAL(18, 2) NOT NULL,
    deficiency_reserve DECIMAL(18, 2) NOT NULL,
    unearned_cost_excess DECIMAL(18, 2) NOT NULL,
    cash_value_excess DECIMAL(18, 2) NOT NULL,
    policy_credit DECIMAL(18, 2) NOT NULL,
    tax_reserve DECIMAL(18, 2) NOT NULL,
    valuation_table VARCHAR NOT NULL,
    mortality_multiple DOUBLE NOT NULL,
    valuation_interest DOUBLE NOT NULL,
    duration DOUBLE NOT NULL,
    cash_surrender_value DECIMAL(18, 2) NOT NULL,
    valuation_q DOUBLE NOT NULL,
    amount_at_risk DECIMAL(18, 2) NOT NULL,
    unearned_cost DECIMAL(18, 2) NOT NULL,
    gmp DECIMAL(18, 2),
    gmf DECIMAL(18, 2),
    r DOUBLE,
    pvfb DECIMAL(18, 2),
    expense_allowance DECIMAL(18, 2),
    valuation_net_premium DECIMAL(18, 2),
    future_benefits DECIMAL(18, 2),
    annuity DOUBLE,
    model585_basic DECIMAL(18, 2),
    model585 DECIMAL(18, 2),
    guarantee INTEGER,
    segment_ends VARCHAR,
    segmented_basic DECIMAL(18, 2),
    segmented_deficiency DECIMAL(18, 2),
    ag38_years INTEGER,
    ag38_fully_funded DECIMAL(18, 2),
    ag38_ratio DOUBLE,
    ag38_nsp DECIMAL(18, 2),
    ag38_offset DECIMAL(18, 2),
    ag38_catch_up DECIMAL(18, 2),
    ag38 DECIMAL(18, 2),
    ag38_deficiency DECIMAL(18, 2),
    npr_level_premium DECIMAL(18, 2),
    npr_net_premium DECIMAL(18, 2),
    npr_r DOUBLE,
    npr_base DECIMAL(18, 2),
    npr_years INTEGER,
    ffsg DECIMAL(18, 2),
    npr_lapse DOUBLE,
    nsp DECIMAL(18, 2),
    npr_guarantee DECIMAL(18, 2),
    npr_whole_period DECIMAL(18, 2),
    future_net_premiums DECIMAL(18, 2),
    future_gross_premiums DECIMAL(18, 2)
);

CREATE TABLE cessions (
    run_id VARCHAR NOT NULL,
    line BIGINT NOT NULL,
    treaty VARCHAR NOT NULL,
    reinsurer VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    ceded_amount DECIMAL(18, 2) NOT NULL,
    credit DECIMAL(18, 2) NOT NULL,
    modeled_credit DECIMAL(18, 2) NOT NULL
);

-- Two rows for each group: its basis is "net" of reinsurance, or "gross".
CREATE TABLE vm20_groups (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    basis VARCHAR NOT NULL,
    category VARCHAR NOT NULL,
    policies BIGINT NOT NULL,
    face_amount DECIMAL(18, 2) NOT NULL,
    npr DECIMAL(18, 2) NOT NULL,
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
    seriatim_dr DECIMAL(18, 2)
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
    last_credible_year INTEGER NOT NULL
);

-- From here to `cash_flows`: the booked pass, before `yrt_credit` and any phase-in.
CREATE TABLE exclusion_reserves (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    scenario INTEGER NOT NULL,
    reserve DECIMAL(18, 2) NOT NULL
);

CREATE TABLE strategies (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    strategy VARCHAR NOT NULL,
    dr DECIMAL(18, 2) NOT NULL,
    sr DECIMAL(18, 2)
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

CREATE TABLE cash_flows (
    run_id VARCHAR NOT NULL,
    "group" VARCHAR NOT NULL,
    month INTEGER NOT NULL,
    premiums DECIMAL(18, 2) NOT NULL,
    expenses DECIMAL(18, 2) NOT NULL,
    death_benefits DECIMAL(18, 2) NOT NULL,
    surrender_benefits DECIMAL(18, 2) NOT NULL,
    earned_rate DOUBLE NOT NULL,
    assets DECIMAL(38, 2) NOT NULL,
    loans_repaid_on_death DECIMAL(18, 2) NOT NULL,
    other_loan_receipts DECIMAL(18, 2) NOT NULL,
    loans DECIMAL(18, 2) NOT NULL
);

CREATE TABLE checks (
    run_id VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    expectation VARCHAR NOT NULL,
    rows BIGINT NOT NULL,
    failures BIGINT NOT NULL
);

CREATE TABLE warnings (run_id VARCHAR NOT NULL, message VARCHAR NOT NULL);

-- Every setting that the run used, defaults included.
CREATE TABLE disclosures (
    run_id VARCHAR NOT NULL,
    topic VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    item VARCHAR NOT NULL,
    value VARCHAR NOT NULL
);
