"""The published results, recomputed beside the papers' values."""

from otwindlife._support.aliases import Progress
from otwindlife.validation import assessment, decisions, extreme, iea, targets
from otwindlife.validation.result import Paper, Row, Validation

__all__ = ["Validation", "validate"]

PAPERS = (decisions, targets, assessment, iea, extreme)


def validate(progress: Progress | None = None) -> Validation:
    """Recompute the results that the five papers print in their tables and text.

    A result agrees only if ours rounds to the printed digits, or meets the printed bound or statement. Any other row
    shows its difference and its reason, and must meet a second calculation within a fixed tolerance. That calculation
    shares no code with the package. A row that misses it fails, even if it agrees with the paper.

    What only a figure shows is not compared. Neither is what the papers give no number for: cracks and inspections,
    wakes, the reading of files, and methods other than quadrature.

    Parameters
    ----------
    progress : callable, optional
        Called with a name and the share of the work that is done.

    Returns
    -------
    Validation
        With `counts`, `unexplained`, `headline`, and the rows of each of its `papers`.
    """
    papers = []
    for done, module in enumerate(PAPERS, 1):
        try:
            papers.append(Paper(module.CITATION, module.MODEL, tuple(module.rows())))
        except Exception as error:  # wrong numbers can stop a calculation in any way
            stopped = Row("All", "The calculation reaches its end", "yes", False)
            papers.append(Paper(module.CITATION, f"It stopped with {type(error).__name__}: {error}", (stopped,)))
        if progress:
            progress("Validating", done / len(PAPERS))
    return Validation(tuple(papers))
