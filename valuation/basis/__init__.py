"""The valuation basis: mortality tables, statutory interest and present values."""
