"""One-dimensional minimisation inside compiled kernels, where SciPy cannot be called."""

from collections.abc import Callable
from typing import TypeVar

from oceanwind.science.compiled import inlined_kernel

T = TypeVar("T")

_GOLDEN = 0.3819660112501051


@inlined_kernel
def minimise(
    function: Callable[[float, T], float],
    context: T,
    bracket: tuple[float, float, float],
    tolerance: float,
) -> tuple[float, float]:
    """Return where `function(x, context)` is least, and its value there, by Brent's method.

    `bracket` is the lower limit, a first guess and the upper limit.
    """
    low, best, high = bracket
    second = third = best
    at_best = at_second = at_third = function(best, context)
    step = earlier_step = 0.0
    for _ in range(200):
        if max(best - low, high - best) <= 2 * tolerance:
            break
        roomier = high - best if high - best > best - low else low - best
        a = (best - second) * (at_best - at_third)
        b = (best - third) * (at_best - at_second)
        parabolic = 0.5 * ((best - second) * a - (best - third) * b) / (b - a)
        if abs(parabolic) < 0.5 * abs(earlier_step) and low < best + parabolic < high:
            earlier_step, step = step, parabolic
        else:
            earlier_step, step = roomier, _GOLDEN * roomier
        if abs(step) < tolerance:
            step = tolerance if roomier > 0 else -tolerance

        trial = best + step
        at_trial = function(trial, context)
        if at_trial < at_best:
            low, high = (best, high) if trial > best else (low, best)
            third, second, best = second, best, trial
            at_third, at_second, at_best = at_second, at_best, at_trial
        else:
            low, high = (low, trial) if trial > best else (trial, high)
            if at_trial <= at_second or second == best:
                third, second, at_third, at_second = second, trial, at_second, at_trial
            elif at_trial <= at_third or third in (best, second):
                third, at_third = trial, at_trial
    return best, at_best
