"""Certainty equivalents: the price of risk, apart from the price of time."""

import numpy as np
from numpy.typing import ArrayLike

from exactdcf.calculators.arguments import finite, several
from exactdcf.core.field_types import ANY_RATE
from exactdcf.core.rows import Row


def certainty_equivalents(flows: ArrayLike, ku: ArrayLike, risk_free: ArrayLike) -> Row:
    """The safe flows that are worth as much as risky ones: flow·((1 + Rf) / (1 + Ku))^t.

    At the safe rate they have the value that the expected flows have at Ku.

    Args:
        flows: the expected flows at dates 1 to N.
        ku: the rate that suits their risk: one, or one for each period.
        risk_free: the safe rate: one, or one for each period.

    Example:
        >>> certainty_equivalents([100, 100, 100], 0.12, 0.06).round(1).tolist()
        [94.6, 89.6, 84.8]
    """
    risky = several("flows", flows)
    factors = (1 + several("risk_free", risk_free, ANY_RATE, len(risky))) / (
        1 + several("ku", ku, ANY_RATE, len(risky))
    )
    with np.errstate(all="ignore"):
        return finite(risky * np.cumprod(factors), "ku and risk_free")
