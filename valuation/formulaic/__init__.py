"""Formulaic reserves: CRVM, Model 585, Model 830 and Actuarial Guideline 38."""
