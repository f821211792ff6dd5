"""Decision trees, solved exactly by backward induction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otwindlife._support.aliases import Array

Path = tuple[Any, ...]
"""The labels of the branches from the root to a node."""


@dataclass(frozen=True)
class Leaf:
    """An end, with its certainty equivalent. An array holds one value for each of many variants of the tree."""

    value: ArrayLike
    outcome: Any = None


@dataclass(frozen=True)
class Chance:
    """Branches by label, each with its probability."""

    branches: Mapping[Any, tuple[float, "Node"]]


@dataclass(frozen=True)
class Choice:
    """Options by label. Among equal ones, the first is taken."""

    options: Mapping[Any, "Node"]


Node = Leaf | Chance | Choice


def certainty_equivalent(probabilities: Array, values: Array, risk_tolerance: float | None) -> Array:
    """Return the mean along the first axis or, for the utility ``-exp(-x / risk_tolerance)``, its sure equal."""
    if risk_tolerance is None:
        return np.tensordot(probabilities, values, 1)
    worst = values.min(axis=0)
    excess = np.tensordot(probabilities, np.expm1((worst - values) / risk_tolerance), 1)
    direct = np.tensordot(probabilities, np.exp((worst - values) / risk_tolerance), 1)
    return worst - risk_tolerance * np.where(excess > -0.5, np.log1p(np.maximum(excess, -0.5)), np.log(direct))


@dataclass(frozen=True, eq=False)
class Solution:
    """A tree's value, and the value of every option at every choice."""

    tree: Node
    risk_tolerance: float | None = None
    options: dict[Path, dict[Any, Array]] = field(default_factory=dict, init=False)
    value: Array = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", self._solve(self.tree, ()))

    def _solve(self, node: Node, path: Path) -> Array:
        if isinstance(node, Leaf):
            return np.asarray(node.value, dtype=float)
        if isinstance(node, Choice):
            self.options[path] = {label: self._solve(child, (*path, label)) for label, child in node.options.items()}
            return np.max(np.broadcast_arrays(*self.options[path].values()), axis=0)
        solved = [self._solve(child, (*path, label)) for label, (_, child) in node.branches.items()]
        values = np.array(np.broadcast_arrays(*solved))
        chances = np.array([chance for chance, _ in node.branches.values()])
        return certainty_equivalent(chances[chances > 0], values[chances > 0], self.risk_tolerance)

    def takes(self, path: Path, label: Any) -> Any:
        """Return, for each variant, whether there is an option `label` at `path` and it is the best."""
        values = self.options.get(path, {})
        if label not in values:
            return np.zeros(self.value.shape, dtype=bool)
        stacked = np.array([np.broadcast_to(value, self.value.shape) for value in values.values()])
        best = stacked >= stacked.max(axis=0) - 1e-12 * np.abs(stacked).max(axis=0)  # rounding must not break a tie
        return best.argmax(axis=0) == list(values).index(label)

    def best(self, path: Path) -> Any:
        """Return the best option at the choice that these branches lead to. The tree must have one variant."""
        return next(label for label in self.options[path] if self.takes(path, label))

    def outcomes(self, node: Node | None = None, path: Path = (), chance: float = 1.0) -> Iterator[tuple[float, Leaf]]:
        """Yield each end that the best policy reaches, with its probability. The tree must have one variant."""
        node = self.tree if node is None else node
        if isinstance(node, Leaf):
            yield chance, node
        elif isinstance(node, Choice):
            label = self.best(path)
            yield from self.outcomes(node.options[label], (*path, label), chance)
        else:
            for label, (probability, child) in node.branches.items():
                if probability > 0:
                    yield from self.outcomes(child, (*path, label), chance * probability)
