"""A book's inputs in less memory are the same inputs."""

import numpy as np
import pandas as pd
import pytest
from support import EXTRACT
from support.strict import assert_frame_equal

from valuation import statutory
from valuation.statutory.computed import compacted, computed_part
from valuation.workers import Workers


@pytest.fixture
def inputs(formulaic):
    """With pending claims among the other policies."""
    rows = pd.read_csv(formulaic.path / EXTRACT, dtype=str)
    rows["status"] = np.where(rows.index % 5 == 1, "claim pending", "in force")
    rows.to_csv(formulaic.path / EXTRACT, index=False)
    return formulaic.check().inputs


def test_every_policy_keeps_its_values_and_its_reserve(inputs):
    compact, labels = compacted(inputs), inputs.policies.index
    assert not compact.policies.index.equals(labels)
    assert_frame_equal(compact.policies.loc[labels], inputs.policies, check_exact=True)
    found, expected = (statutory.value(own, Workers()).reserves for own in (compact, inputs))
    assert (expected["claim_liability"] > 0).any()
    assert_frame_equal(found.loc[labels], expected, check_exact=True)


def test_the_computed_part_is_no_copy(inputs):
    compact = compacted(inputs)
    computed = computed_part(compact).policies
    assert computed.index.equals(computed_part(inputs).policies.index)
    assert np.shares_memory(computed["face_amount"], compact.policies["face_amount"])


def test_writing_to_an_empty_column_leaves_the_others_empty(inputs):
    policies = compacted(inputs).policies
    first, second = "second_issue_age", "second_flat_extra"
    assert np.shares_memory(policies[first], policies[second])
    policies.loc[policies.index[0], first] = 45.0
    assert policies[first].count() == 1
    assert policies[second].count() == 0
