"""The published results, recomputed beside the papers' values."""

from otwindlife._support.aliases import Progress
from otwindlife.validation import assessment, decisions, extreme, iea, targets
from otwindlife.validation.result import Validation

__all__ = ["Validation", "validate"]


def validate(progress: Progress | None = None) -> Validation:
    """Recompute every result that the five papers print in their tables and text.

    A result agrees only if ours rounds to the printed digits, or meets the printed bound or statement. Any other row
    shows its difference and its reason. What only a figure shows is not compared.

    Parameters
    ----------
    progress : callable, optional
        Called with a name and the share of the work that is done.
    """
    modules = (decisions, targets, assessment, iea, extreme)
    papers = []
    for done, module in enumerate(modules, 1):
        papers.append(module.recompute())
        if progress:
            progress("Validating", done / len(modules))
    return Validation(tuple(papers))
