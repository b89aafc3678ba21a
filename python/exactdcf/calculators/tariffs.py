"""The revenue that rate-of-return regulation allows."""

import numpy as np
from numpy.typing import ArrayLike

from exactdcf.calculators.arguments import PERIODS, finite, one, several
from exactdcf.core.field_types import ANY_AMOUNT, ANY_RATE, POSITIVE
from exactdcf.core.rows import Row


def rate_of_return_tariff(
    assets: float, life: int, rate: ArrayLike, costs: ArrayLike = 0.0, indexation: ArrayLike = 0.0
) -> Row:
    """The revenue at dates 1 to `life`: costs + depreciation + rate × the opening asset base, with no tax.

    The investor's NPV is zero for a historic base at the nominal rate, and for an indexed base at the real
    rate. An indexed base at the nominal rate pays for inflation twice.

    Args:
        assets: what is invested today. It depreciates in equal parts.
        life: the number of periods.
        rate: the return allowed. Like the next two, one number or one for each period.
        costs: the operating costs, in the money of their own date.
        indexation: the inflation by which the base and its depreciation are restated to the date of payment.

    Example:
        >>> import exactdcf
        >>> tariff = rate_of_return_tariff(1000, 5, 0.134, indexation=0.05)
        >>> round(exactdcf.value(tariff, wacc=0.134, initial_investment=1000).npv, 2)
        135.98
    """
    assets, n = one("assets", assets, POSITIVE), int(one("life", life, PERIODS))
    depreciation = assets / n
    opening_base = assets - depreciation * np.arange(n)
    with np.errstate(all="ignore"):
        index = np.cumprod(1 + several("indexation", indexation, ANY_RATE, n))
        capital = (depreciation + several("rate", rate, ANY_RATE, n) * opening_base) * index
    return finite(several("costs", costs, ANY_AMOUNT, n) + capital, "indexation")
