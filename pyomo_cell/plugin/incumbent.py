"""The incumbent of a Pyomo model, whose objective may be a maximum, and may be unbounded."""

from collections.abc import Callable
from dataclasses import dataclass

from pyomo_cell.solvers import Solution
from pyomo_cell.solvers.incumbent import Incumbent


@dataclass(kw_only=True)
class ModelIncumbent(Incumbent[Callable[[], None]]):
    """A cost is the objective's value times `sense`. Calling the `plan` puts it into the model's variables."""

    sense: int
    is_unbounded: bool = False

    def offer_value(self, value: float, load: Callable[[], None]) -> None:
        self.offer(self.sense * value, load)

    def prove_value(self, value: float | None) -> None:
        if value is not None:
            self.prove(self.sense * value)

    def refute(self) -> None:
        self.impossible = "The model is infeasible."
        self.deadline.stop()

    def take_proof(self, solution: Solution) -> None:
        """From a solve of the model, or of a relaxation of it."""
        if solution.status == "infeasible":
            self.refute()
        else:
            self.prove_value(solution.bound)
