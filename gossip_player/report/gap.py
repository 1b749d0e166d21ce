"""A certified gap in words."""

import math


def gap_text(cost: float, bound: float) -> str:
    """Rounded up, so that it never claims more than was proved."""
    if cost <= bound:
        return "0.00%"
    return f"{math.ceil(10_000 * (cost / bound - 1)) / 100:.2f}%" if bound > 0 else "unbounded"


def claim(cost: float, bound: float) -> str:
    if bound <= 0 < cost:
        return "nothing proved about the best possible"
    return f"at most {gap_text(cost, bound)} above the best possible"
