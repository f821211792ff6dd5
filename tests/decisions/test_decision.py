import itertools
import math
from dataclasses import replace

import numpy as np
import openturns as ot
import pytest

import otwindlife as otw
from otwindlife.decisions.tree import Chance, Choice, Leaf, Solution

SHARES = np.array([0, 0.2, 0.4, 0.6, 0.8, 1.1])


@pytest.fixture(scope="module")
def problem():
    design = otw.FatigueDesign(otw.Climate.iec("IIB"), life=20)
    return otw.DecisionProblem(design, (ot.Uniform(7.5, 8.5), ot.Uniform(0.12, 0.14)), 25, 20)


def random_tree(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return Leaf(rng.normal(0, 5))
    children = [random_tree(rng, depth - 1) for _ in range(2)]
    if rng.random() < 0.5:
        return Choice(dict(enumerate(children)))
    return Chance(dict(enumerate(zip(rng.dirichlet([1, 1]), children, strict=True))))


def lotteries(node):
    """Return the lottery of every policy."""
    if isinstance(node, Leaf):
        return [[(1.0, node.value)]]
    if isinstance(node, Choice):
        return [lottery for child in node.options.values() for lottery in lotteries(child)]
    scaled = [[[(p * q, v) for q, v in lottery] for lottery in lotteries(child)] for p, child in node.branches.values()]
    return [list(itertools.chain(*choice)) for choice in itertools.product(*scaled)]


@pytest.mark.parametrize("tolerance", [None, 3.0])
@pytest.mark.parametrize("seed", range(20))
def test_backward_induction_equals_enumeration_of_all_policies(seed, tolerance):
    def worth(lottery):
        if tolerance is None:
            return sum(p * v for p, v in lottery)
        return -tolerance * math.log(sum(p * math.exp(-v / tolerance) for p, v in lottery))

    tree = random_tree(np.random.default_rng(seed), 5)
    solution = Solution(tree, tolerance)
    assert solution.value == pytest.approx(max(map(worth, lotteries(tree))))
    assert worth([(p, leaf.value) for p, leaf in solution.outcomes()]) == pytest.approx(solution.value)


def test_the_papers_diagram_in_pyagrum(problem):
    gum = pytest.importorskip("pyagrum")
    years = list(problem.observations)  # None, for no analysis, is first
    diagram = gum.InfluenceDiagram()
    for name in ("Dpre", "Dins", "Ddet", "Dext"):
        diagram.addDecisionNode(gum.LabelizedVariable(name, name, 2))
    for name, size in (("Tpre", len(years)), ("Ins", 7), ("Ok", 2)):
        diagram.addChanceNode(gum.LabelizedVariable(name, name, size))
    for name in ("Upre", "Uins", "Udet", "Uext"):
        diagram.addUtilityNode(gum.LabelizedVariable(name, name, 1))
    arcs = (
        "Dpre>Tpre Tpre>Dins Dins>Ins Ins>Ddet Tpre>Ddet Tpre>Ok Ddet>Ok Ok>Dext Ins>Dext Dpre>Upre Dins>Uins Ddet>Udet"
    )
    for arc in [*arcs.split(), "Dext>Uext", "Ok>Uext", "Ins>Uext"]:
        diagram.addArc(*arc.split(">"))
    diagram.cpt("Tpre")[{"Dpre": 0}] = [1] + [0] * (len(years) - 1)
    diagram.cpt("Tpre")[{"Dpre": 1}] = [0] + [problem.observations[year][0] for year in years[1:]]
    diagram.cpt("Ins")[{"Dins": 0}], diagram.cpt("Ins")[{"Dins": 1}] = [0] * 6 + [1], [1 / 6] * 6 + [0]
    for (index, year), detailed in itertools.product(enumerate(years), (0, 1)):
        chance = 1 if (year or 0) >= 25 else detailed * problem.observations[year][1]["verified"]
        diagram.cpt("Ok")[{"Tpre": index, "Ddet": detailed}] = [1 - chance, chance]
    for name, cost in (("pre", 1), ("ins", 4), ("det", 3)):
        diagram.utility(f"U{name}")[{f"D{name}": 1}] = -cost
    for outcome, share in enumerate(SHARES):
        diagram.utility("Uext")[{"Dext": 1, "Ok": 1, "Ins": outcome}] = 20 * (1 - share)
    inference = gum.ShaferShenoyLIMIDInference(diagram)
    inference.addNoForgettingAssumption(["Dpre", "Dins", "Ddet", "Dext"])
    inference.makeInference()
    assert otw.decide(problem).expected_utility == pytest.approx(inference.MEU()["mean"], rel=1e-9)


def test_the_policy_and_its_outcomes_equal_a_simulation_of_owners(problem):
    rng, size = np.random.default_rng(1), 400_000
    speeds, grid = np.linspace(3, 25, 2000), np.linspace(7.5, 8.5, 50)[:, None]
    damage = np.sum((0.75 * speeds + 5.6) ** 5 * speeds / grid**2 * np.exp(-np.pi / 4 * (speeds / grid) ** 2), axis=1)
    life = (
        20
        * damage[-1]
        / np.interp(rng.uniform(7.5, 8.5, size), grid[:, 0], damage)
        * (0.14 / rng.uniform(0.12, 0.14, size)) ** 5
    )
    errors = [rng.lognormal(-math.log1p(c**2) / 2, math.log1p(c**2) ** 0.5, size) for c in (0.15, 0.1)]
    outcome, benefit = rng.integers(0, 6, size), rng.normal(20, 6, size)
    inspects, analyses = life >= 24, (life >= 24) & (life < 25) & (outcome < 4)
    extends = ((life >= 25) & (outcome < 5)) | (analyses & (life * 1.5 * (errors[0] / errors[1]) ** 5 >= 25))
    money = -1 - 4 * inspects - 3 * analyses + extends * (benefit - 20 * SHARES[outcome])

    policy = otw.decide(replace(problem, benefit=ot.Normal(20, 6)))
    assert policy.inspect_from == 24
    assert policy.actions[24] == ["detailed"] * 4 + ["stop"] * 2
    assert policy.expected_value == pytest.approx(money.mean(), abs=0.05)
    assert (policy.chance_of_loss, policy.chance_of_extension) == pytest.approx(
        (np.mean(money < 0), extends.mean()), abs=0.003
    )
    assert policy.outcome_cdf([10.0]) == pytest.approx(np.mean(money <= 10), abs=0.003)


def test_a_normal_benefit_costs_a_cautious_owner_its_variance(problem):
    sure = replace(problem, prior=(7.5, 0.12), refurbishment=[0.0], risk_tolerance=10, benefit=ot.Normal(20, 6))
    assert otw.decide(sure).expected_utility == pytest.approx(20 - 36 / 20 - 5)
    assert otw.decide(replace(sure, alternative=14)).first_step == "stop"


def test_outcomes_have_their_own_probabilities_and_benefits(problem):
    known = replace(
        problem, prior=(7.5, 0.12), refurbishment=[0.1, 0.9], probabilities=[0.75, 0.25], benefit_factors=[1, 0.5]
    )
    policy = otw.decide(known)
    assert policy.expected_utility == pytest.approx(0.75 * 18 - 5)
    assert policy.information["inspection"].net == pytest.approx(0.25 * 8)
    assert policy.information["detailed"].net == 0


def test_a_copula_in_the_prior_counts(problem):
    tied = ot.JointDistribution(list(problem.prior), ot.NormalCopula(ot.CorrelationMatrix([[1, -0.9], [-0.9, 1]])))
    ot.RandomGenerator.SetSeed(1)
    design = replace(problem.design, curve=otw.SNCurve.detail(shape="linear", slope=5))
    lives = [
        design.deterministic_life(otw.Climate.weibull(*point))
        for point in ot.LowDiscrepancyExperiment(ot.SobolSequence(), tied, 127).generate()
    ]
    found = replace(problem, prior=tied).lives
    mean = found.chances @ found.lives
    assert (mean, (found.chances @ (found.lives - mean) ** 2) ** 0.5) == pytest.approx(
        (np.mean(lives), np.std(lives)), rel=0.06
    )


def test_a_policy_map_equals_solving_each_cell(problem):
    found = otw.decide(problem).map([2, 10], [10, 20, 50])
    for (row, cost), (column, benefit) in itertools.product(enumerate(found.costs), enumerate(found.benefits)):
        policy = otw.decide(replace(problem, inspection_cost=cost, benefit=benefit))
        assert found.expected_utility[row, column] == pytest.approx(policy.expected_utility)
        assert found.inspect_from[row, column] == pytest.approx(policy.inspect_from or math.nan, nan_ok=True)


def test_the_fourth_step_adds_value_only_when_it_is_cheap(problem):
    cheap = replace(problem, probabilistic=otw.ProbabilisticAnalysis(0.5, 0.2, 1.0))
    policy, base = otw.decide(cheap), otw.decide(problem).expected_utility
    assert policy.information["probabilistic"].net == pytest.approx(policy.expected_utility - base)
    assert policy.expected_utility > base
    assert any("probabilistic" in line for line in policy.words)
    costs = [plan.expected_cost for plan in cheap.plans.values()]
    assert costs[0] < costs[-1]
    assert Solution(cheap.tree(costs={"probabilistic": 100})).value == pytest.approx(base)


def test_a_known_section_and_a_straight_curve_count(problem):
    design = replace(problem.design, curve=otw.SNCurve.detail(shape="linear", slope=3))
    weak = otw.DecisionProblem(replace(design, section=0.8 * design.z), (8.5, 0.14), 25, 20)
    assert weak.slope == 3
    assert weak.lives.lives == pytest.approx([20 * 0.8**3], rel=1e-6)
    with pytest.raises(otw.InputError, match="leave slope out"):
        replace(weak, slope=5)
