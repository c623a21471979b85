"""`SolverFactory("cell")`, as Pyomo sees it. The work is imported only when a model is solved."""

import re
import time
from dataclasses import replace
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

    def solve(self, model: Any, **keywords: Any) -> Any:
        began = time.monotonic()
        from pyomo_cell.plugin.options import SolveOptions
        from pyomo_cell.plugin.solving import solve

        options = SolveOptions.of(self.options, keywords, self._options_string_to_dict)
        request = replace(options.request, time_elsewhere=time.monotonic() - began)
        with options.logs() as logs:
            return solve(model, request, options.load_solutions, logs)


def register() -> None:
    if _NAME not in SolverFactory:
        SolverFactory.register(_NAME, doc="Channel assignment, for linear models that hold a ChannelBlock")(CellSolver)
