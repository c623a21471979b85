"""`SolverFactory("cell")`, as Pyomo sees it. The work is imported only when a model is solved."""

import re
from typing import Any

from pyomo.opt import OptSolver, SolverFactory

from pyomo_cell import __version__

_NAME = "cell"


class CellSolver(OptSolver):  # type: ignore[misc]
    """Options: time_limit (30 s), solver ("highs"), seed (0) and workers."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**(keywords | {"type": _NAME}))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in re.findall(r"\d+", __version__)[:3])

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self, model: Any, *, options: Any = None, timelimit: float | None = None, load_solutions: bool = True, **_: Any
    ) -> Any:
        from pyomo_cell.plugin.solving import solve

        given = {
            name: value for name, value in (*self.options.items(), *dict(options or {}).items()) if value is not None
        }
        if (limit := given.pop("timelimit", timelimit)) is not None:
            given.setdefault("time_limit", limit)
        return solve(model, given, load_solutions)


def register() -> None:
    if _NAME not in SolverFactory:
        SolverFactory.register(_NAME, doc="Channel assignment, for linear models that hold a ChannelBlock")(CellSolver)
