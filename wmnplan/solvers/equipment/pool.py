"""What the annealing threads of a solve share: the best runs so far, and how each recipe has fared."""

import threading
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wmnplan.solvers.equipment.annealer import Annealer
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import rules_of
from wmnplan.solvers.equipment.recipes import Recipe, recipes_for
from wmnplan.solvers.incumbent import Incumbent

KEPT_TRIALS = 12
# A plateau is attacked with a target so many times its level, one of these at random.
STEPS_OVER = (1.002, 1.01, 1.03)
# By about this share one trial misjudges its recipe.
DOUBT = 0.05


@dataclass(eq=False)
class Trial:
    """A finished run with a plan. Only clones of its annealer go on."""

    recipe: Recipe
    annealer: Annealer

    @cached_property
    def family(self) -> Hashable:
        """Trials of one family are too alike for more than one to be worth keeping."""
        return self.recipe if self.annealer.problem.has_fixed_gateways else self.annealer.current.gateways


class Pool:
    """`trials` has the best of each family, the best first. `levels` has each recipe's results."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.rules = incumbent, rules_of(incumbent.problem)
        self.air = air_of(incumbent.problem)
        self.trials: list[Trial] = []
        self.recipes, self._lock = recipes_for(incumbent.problem), threading.Lock()
        self.levels: dict[Recipe, list[float]] = {recipe: [] for recipe in self.recipes}
        self._untried = list(self.recipes)
        self._tried: set[frozenset[int]] = set()
        self._reruns: Counter[tuple[int, Hashable]] = Counter()
        self._ties = 0

    @property
    def level(self) -> float:
        return self.trials[0].annealer.level if self.trials else 0.0

    def aim(self, random: np.random.Generator) -> float:
        """A level to insist on.

        When several runs end at the best level, many links need one more slot just above it. A target that
        follows the plan then never gets over that step.
        """
        return self.level * float(random.choice(STEPS_OVER) if self._ties >= 2 else STEPS_OVER[0])

    def add(self, trial: Trial) -> None:
        if trial.annealer.best is None:
            return
        with self._lock:
            gain = trial.annealer.level / (self.level or 1e-300) - 1
            self._ties = 0 if gain > 1e-6 else self._ties + (gain > -1e-6)
            best: dict[Hashable, Trial] = {}
            for each in sorted([trial, *self.trials], key=lambda each: -each.annealer.level):
                best.setdefault(each.family, each)
            self.trials = list(best.values())[:KEPT_TRIALS]

    def next_recipe(self, random: np.random.Generator) -> Recipe:
        """Each in turn, and then by Thompson sampling from the levels that each has reached."""
        with self._lock:
            if self._untried:
                return self._untried.pop(0)
        drawn = {
            recipe: random.choice(levels) + self.level * random.normal(0, DOUBT / len(levels) ** 0.5)
            for recipe, levels in self.levels.items()
            if levels and self.trials
        }
        return (
            max(drawn, key=drawn.__getitem__) if drawn else self.recipes[random.integers(len(self.recipes))]
        )

    def is_new(self, gateways: frozenset[int]) -> bool:
        """True only the first time that it is asked."""
        with self._lock:
            known = len(self._tried)
            self._tried.add(gateways)
            return len(self._tried) > known

    def promote(self, rung: int, penalty: float) -> Trial:
        """The best trial, if each counts less by the `penalty` for every run of its family on this rung."""
        with self._lock:
            trial = max(
                self.trials,
                key=lambda each: each.annealer.level * (1 - penalty * self._reruns[rung, each.family]),
            )
            self._reruns[rung, trial.family] += 1
            return trial
