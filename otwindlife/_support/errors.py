"""The two ways in which the package refuses to give a number."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is wrong. The message names the place and the remedy.

    See Also
    --------
    AnalysisError : The input is fine, but there is no answer.

    Examples
    --------
    >>> import otwindlife as otw
    >>> try:
    ...     otw.Climate.weibull(v_avg=-8, i_ref=0.14)
    ... except InputError as error:
    ...     print(error)
    v_avg is -8; it must be at least 1 and at most 30. Give the annual mean wind speed in m/s
    """


class AnalysisError(RuntimeError):
    """The input is fine, and no trustworthy answer was reached.

    See Also
    --------
    InputError : The input is wrong.

    Examples
    --------
    >>> import openturns as ot
    >>> import otwindlife as otw
    >>> try:
    ...     otw.design_values(otw.formula_state("1 + S^2", {"S": ot.Normal()}))
    ... except AnalysisError:
    ...     print("This structure cannot fail, so it has no design point.")
    This structure cannot fail, so it has no design point.
    """


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a key, a line) in front of the message of either error."""
    try:
        yield
    except (InputError, AnalysisError) as error:
        error.args = (f"{place}: {error}",)
        raise
