import math
import re

import numpy as np
import pytest

from methods.checks import COUNT, POSITIVE, between


@pytest.mark.parametrize("value", [0, 2.0, True, "3", None, [3], np.array([1, 2]), math.nan, 10**400])
def test_a_refusal_names_the_parameter_all_that_is_allowed_and_the_value(value):
    message = f"steps must be a whole number of at least 1, 'log' or 'theory', not {value!r}"
    with pytest.raises(ValueError, match=re.escape(message)):
        COUNT.check("steps", value, ("log", "theory"))


def test_a_range_includes_its_ends():
    assert between(1, 3).check_array("k", [1, 3]).tolist() == [1.0, 3.0]
    with pytest.raises(ValueError, match=r"k must be a number from 1 to 3, not 3\.001"):
        between(1, 3).check("k", 3.001)


@pytest.mark.parametrize(
    ("allowed", "values", "culprit"),
    [(POSITIVE, [[1, 0], [-1, 2]], "0.0"), (POSITIVE, [1, math.inf], "inf"), (COUNT, [2.0, 2.5], "2.5")],
)
def test_the_first_bad_value_of_an_array_is_named(allowed, values, culprit):
    with pytest.raises(ValueError, match=f"not {culprit}$"):
        allowed.check_array("x", values)
