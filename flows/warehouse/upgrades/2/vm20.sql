-- Format 1's runs had no index or separate accounts.
ALTER TABLE cash_flows ADD COLUMN options_bought DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN hedge_costs DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN index_credits DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN option_payoffs DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN hedge_gain DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN options DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN transfers_start DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN transfers_end DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN asset_charges DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE cash_flows ADD COLUMN separate_account DECIMAL(18, 2) DEFAULT 0;
ALTER TABLE vm20_groups ADD COLUMN opening_separate_account DECIMAL(18, 2);
ALTER TABLE vm20_groups ADD COLUMN opening_options DECIMAL(18, 2);
-- They ran both strategies on every scenario.
ALTER TABLE strategies ADD COLUMN sample INTEGER;
