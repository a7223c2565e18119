"""Risk classes, as the mortality tables know them."""

# Each class of a table, and the smoker-distinct class that contains it.
SMOKING = {
    "nonsmoker": "nonsmoker",
    "smoker": "smoker",
    "composite": "composite",
    "super_preferred_nonsmoker": "nonsmoker",
    "preferred_nonsmoker": "nonsmoker",
    "residual_standard_nonsmoker": "nonsmoker",
    "preferred_smoker": "smoker",
    "residual_standard_smoker": "smoker",
}
