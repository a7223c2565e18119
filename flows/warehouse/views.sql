-- Described in docs/results.md. They are made after every table, and again after an upgrade.

-- The entry that closed each date that is closed now.
CREATE OR REPLACE VIEW closed_runs AS
SELECT * EXCLUDE (action) FROM (
    FROM close_log WHERE action <> 'revalued'
    QUALIFY row_number() OVER (PARTITION BY valuation_date ORDER BY entry DESC) = 1
) WHERE action = 'closed';

CREATE OR REPLACE VIEW run_findings AS
SELECT run_id, findings.* EXCLUDE (run_id, first_page) FROM findings JOIN runs USING (run_id)
WHERE published;

-- Each date's closed run, or else its latest from the book's own files, preferring one with nothing
-- left out.
CREATE OR REPLACE VIEW latest_runs AS
SELECT run_id, valuation_date, created_utc, company, previous_run, complete, policies, set_aside,
       total_reserve, booked_reserve, run_id IN (SELECT run_id FROM closed_runs) AS closed,
       classed IS NULL AND run_id NOT IN (SELECT run_id FROM closed_runs)
           OR run_id IN (SELECT run_id FROM findings WHERE kind = 'trial' AND approver IS NULL) AS trial
FROM runs WHERE closed OR published AND parent_run IS NULL
QUALIFY row_number() OVER (
    PARTITION BY valuation_date
    ORDER BY closed DESC, complete DESC, set_aside = 0 DESC, created_utc DESC
) = 1;

CREATE OR REPLACE VIEW run_inputs AS
SELECT run_id, path, size, checksum, is_extract
FROM runs JOIN snapshots USING (snapshot_id) JOIN contents USING (checksum)
WHERE published;

CREATE OR REPLACE VIEW policy_results AS
SELECT run_id, valuation_date, policy_id, plan_code, reserves.* EXCLUDE (run_id),
       policies.* EXCLUDE (run_id, policy_key, policy_id, plan_code, other),
       map(other_columns, other) AS other
FROM runs JOIN policies USING (run_id) JOIN reserves USING (run_id, policy_key)
WHERE published;

-- A row for each amount that is not zero. Ceded amounts are negative, so that a run's rows add to
-- its booked reserve. It holds a run as soon as it is stored, because its reports are made from it.
CREATE OR REPLACE VIEW reserve_lines AS
WITH coinsured AS (
    SELECT run_id, policy_key, sum(credit) AS credit
    FROM cessions WHERE kind = 'coinsurance' GROUP BY ALL
), split AS (
    -- The separate account holds the basic reserve first, and a deficiency reserve last.
    SELECT *, coalesce(separate_account_reserve, 0) AS separate,
           least(separate, greatest(basic_reserve, 0)) AS separate_basic,
           least(separate - separate_basic, cash_value_excess) AS separate_cash_value,
           least(separate - separate_basic - separate_cash_value, unearned_cost_excess) AS separate_cost,
           separate - separate_basic - separate_cash_value - separate_cost AS separate_deficiency,
           least(coalesce(substandard_extra, 0), greatest(basic_reserve - separate_basic, 0)) AS extra
    FROM reserves
), proportioned AS (
    -- Coinsurance cedes each of the general account's parts in proportion.
    SELECT split.*, coalesce(credit / nullif(policy_reserve - separate, 0), 0) AS share,
           (share * extra)::DECIMAL(18, 2) AS shared_extra,
           (share * (deficiency_reserve - separate_deficiency))::DECIMAL(18, 2) AS shared_deficiency,
           (share * (unearned_cost_excess - separate_cost))::DECIMAL(18, 2) AS shared_cost,
           (share * (cash_value_excess - separate_cash_value))::DECIMAL(18, 2) AS shared_cash_value
    FROM split LEFT JOIN coinsured USING (run_id, policy_key)
), shared AS (
    -- YRT's credit, and the odd cent, are basic. What that part cannot bear goes to the others in turn.
    SELECT *, greatest(policy_credit - greatest(basic_reserve - separate_basic - extra, 0), 0) AS beyond,
           greatest(shared_extra, least(
               extra, beyond - shared_cost - shared_cash_value - shared_deficiency
           ))::DECIMAL(18, 2) AS ceded_extra,
           greatest(shared_cost, least(
               unearned_cost_excess - separate_cost, beyond - ceded_extra - shared_cash_value - shared_deficiency
           ))::DECIMAL(18, 2) AS ceded_cost,
           greatest(shared_cash_value, least(
               cash_value_excess - separate_cash_value, beyond - ceded_extra - ceded_cost - shared_deficiency
           ))::DECIMAL(18, 2) AS ceded_cash_value,
           greatest(shared_deficiency, least(
               deficiency_reserve - separate_deficiency, beyond - ceded_extra - ceded_cost - ceded_cash_value
           ))::DECIMAL(18, 2) AS ceded_deficiency
    FROM proportioned
), parts AS (
    SELECT run_id, policy_key, method, category, "group", valuation_table, valuation_interest,
    mortality_standard, unnest(list_filter([
        {component: 'basic_reserve', part: '', gross: basic_reserve - separate_basic - extra,
         ceded: policy_credit - ceded_extra - ceded_deficiency - ceded_cost - ceded_cash_value},
        {component: 'basic_reserve', part: 'extra', gross: extra, ceded: ceded_extra},
        {component: 'deficiency_reserve', part: '', gross: deficiency_reserve - separate_deficiency,
         ceded: ceded_deficiency},
        {component: 'unearned_cost_excess', part: '', gross: unearned_cost_excess - separate_cost,
         ceded: ceded_cost},
        {component: 'cash_value_excess', part: '', gross: cash_value_excess - separate_cash_value,
         ceded: ceded_cash_value},
        {component: 'modeled_excess', part: '', gross: modeled_excess,
         ceded: ceded_reserve - policy_credit},
        {component: 'basic_reserve', part: 'separate', gross: separate_basic, ceded: 0},
        {component: 'deficiency_reserve', part: 'separate', gross: separate_deficiency, ceded: 0},
        {component: 'unearned_cost_excess', part: 'separate', gross: separate_cost, ceded: 0},
        {component: 'cash_value_excess', part: 'separate', gross: separate_cash_value, ceded: 0}
    ], lambda own: own.gross <> 0 OR own.ceded <> 0), recursive := true)
    FROM shared
), placed AS (
    -- A run of format 1 named each plan's table, and not each policy's.
    SELECT * REPLACE (coalesce(mortality_standard, mortality) AS mortality),
           CASE WHEN component = 'modeled_excess' THEN 'VM-20 DET/STO'
                WHEN method = 'External' THEN method
                WHEN category IS NOT NULL THEN 'VM-20NPR' ELSE 'CRVM' END AS reserve_method,
           -- VM-20's floors are part of its NPR.
           CASE WHEN category IS NOT NULL OR part = 'separate' THEN NULL
                WHEN component = 'deficiency_reserve' THEN 'Deficiency reserves'
                WHEN component = 'cash_value_excess' THEN 'Surrender values in excess of reserves'
           END AS miscellaneous
    FROM parts JOIN policies USING (run_id, policy_key) JOIN plan_bases USING (run_id, plan_code)
), amounts AS (
    SELECT run_id, policy_key, policy_id, plan_code, year(issue_date) AS issue_year, method, category,
           "group", component, gross, ceded,
           CASE WHEN part = 'separate' THEN 'SA' WHEN miscellaneous IS NULL THEN 'A' ELSE 'G'
           END AS exhibit_section,
           CASE reserve_method
                WHEN 'VM-20 DET/STO' THEN reserve_method
                WHEN 'External' THEN mortality
                ELSE coalesce(miscellaneous, concat_ws(
                    ' ', mortality, printf('%.2f%%', 100 * valuation_interest), reserve_method,
                    age_basis, claims, CASE WHEN part = 'extra' THEN 'substandard extra' END
                )) END AS exhibit_line,
           reserve_method, mortality, valuation_table, valuation_interest, age_basis, claims
    FROM placed
)
SELECT amounts.* EXCLUDE (gross, ceded), false AS adjustment, basis,
       (CASE basis WHEN 'gross' THEN gross ELSE -ceded END)::DECIMAL(18, 2) AS amount
FROM amounts CROSS JOIN (VALUES ('gross'), ('ceded')) AS bases(basis)
WHERE amount <> 0
UNION ALL BY NAME
SELECT run_id, policy_key, policy_id, plan_code, year(issue_date) AS issue_year, method,
       false AS adjustment, 'rider_reserve' AS component, 'gross' AS basis,
       riders.valuation_interest, part.amount,
       CASE WHEN part.name = 'deficiency' THEN 'G' WHEN part.name = 'disabled' THEN 'F'
            WHEN kind = 'accidental_death' THEN 'D' WHEN kind LIKE 'waiver%' THEN 'E' ELSE 'A'
       END AS exhibit_section,
       -- A run of format 1 did not store its riders' standards.
       coalesce(part.standard, printf('Rider %s %.2f%%', coverage, 100 * riders.valuation_interest))
           AS exhibit_line
FROM (
    SELECT *, unnest([
        {name: 'active', amount: active_reserve, standard: active_standard},
        {name: 'deficiency', amount: deficiency_reserve, standard: 'Deficiency reserves'},
        {name: 'disabled', amount: disabled_reserve, standard: disabled_standard}
    ]) AS part FROM coverage_reserves
) AS riders JOIN policies USING (run_id, policy_key) JOIN reserves USING (run_id, policy_key)
WHERE part.amount <> 0
UNION ALL BY NAME
SELECT run_id, name AS "group", kind AS component, 'G' AS exhibit_section, kind AS exhibit_line,
       false AS adjustment, 'gross' AS basis, amount
FROM block_reserves WHERE amount <> 0
UNION ALL BY NAME
SELECT run_id, policy_id, plan_code, kind AS component, exhibit_section, exhibit_line,
       true AS adjustment, basis, CASE basis WHEN 'gross' THEN gross ELSE -ceded END AS amount
FROM adjustments CROSS JOIN (VALUES ('gross'), ('ceded')) AS bases(basis)
WHERE amount <> 0;

CREATE OR REPLACE VIEW exhibit_lines AS
SELECT run_id, exhibit_section, exhibit_line,
       min(issue_year) AS first_issue_year, max(issue_year) AS last_issue_year,
       coalesce(sum(amount) FILTER (basis = 'gross'), 0) AS gross,
       coalesce(-sum(amount) FILTER (basis = 'ceded'), 0) AS ceded,
       sum(amount) AS net
FROM reserve_lines GROUP BY ALL;
