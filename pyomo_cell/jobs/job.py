"""The one road from file to file, which the command line takes too."""

import signal
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pyomo_cell as pc
from pyomo_cell.core import interruption
from pyomo_cell.core.clock import Cancellation, Deadline
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, require_choice
from pyomo_cell.core.messages import Diagnostic, diagnostics_as_json
from pyomo_cell.core.progress import Progress
from pyomo_cell.io.read import PathLike, plan_to_check, read
from pyomo_cell.io.write import require_no_doubt, require_output
from pyomo_cell.jobs import outputs as files
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Outcome
from pyomo_cell.search.request import limit_in_force

Stage = Literal["waiting", "reading", "working", "writing", "done"]

_OVERRUN = 2.0  # seconds that a job may take beyond its limit without saying so


class Command(NamedTuple):
    """The public class of a function's result, and how the function spends time."""

    gives: str
    time: Literal["searches", "has a limit", "is quick"]


COMMANDS = {
    "plan": Command("Result", "searches"),
    "plan_codes": Command("CodePlan", "searches"),
    "check": Command("Audit", "is quick"),
    "check_codes": Command("CodeAudit", "is quick"),
    "capacity": Command("Capacity", "has a limit"),
    "carried_traffic": Command("TrafficCurve", "has a limit"),
}


class JobProgress(NamedTuple):
    """`seconds` since the job was made. A search also has the `seconds_left`, its `best` value and its `bound`."""

    stage: Stage
    seconds: float
    seconds_left: float | None = None
    best: float | None = None
    bound: float | None = None


class Job:
    """Read a network, call one of the package's functions on it, and write the result, within one time limit.

    `command` is "plan", "plan_codes", "check", "check_codes", "capacity" or "carried_traffic", and `options` are that
    function's arguments. "check" takes a file as its `assignment`, and "plan" takes a Dask `scheduler` and its `seeds`.
    The `source` is a network, or a file to `read` with the arguments in `reading`.

    Outputs that cannot be written are refused before the work starts. A long search saves checkpoints to them.
    """

    def __init__(
        self,
        command: str,
        source: Network | PathLike,
        *,
        reading: Mapping[str, Any] | None = None,
        unit_demand: bool = False,
        outputs: Iterable[PathLike] = (),
        write_back: PathLike | None = None,
        on_progress: Callable[[JobProgress], None] | None = None,
        stopwatch: Deadline | None = None,
        **options: Any,
    ) -> None:
        require_choice("command", command, COMMANDS)
        if options.get("seeds") and not options.get("scheduler"):
            raise InputError("--seeds goes with --scheduler. Use --workers or `sweep` on one machine.")
        if command.endswith("_codes") and "kind" not in options:
            raise InputError(f'The job {command} needs a kind of code. Add one, as in kind="pci".')
        self.command, self.cancellation, self.on_progress = command, Cancellation(), on_progress
        self._source, self._reading, self._unit_demand = source, dict(reading or {}), unit_demand
        self._options, self._stopwatch = options, stopwatch or Deadline()
        self._outputs = [files.Output(Path(path)) for path in outputs]
        self._outputs += [files.Output(Path(write_back), True)] if write_back else []
        self._said = Diagnostics()
        self.progress = JobProgress("waiting", 0.0)
        self.outcome: Outcome | None = None
        self.written: list[Path] = []

    def cancel(self) -> None:
        """End the work early, from any thread. The best result so far is checked and written."""
        self.cancellation.cancel()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The warnings and notes of the job itself, such as those of writing. The outcome has its own."""
        return list(dict.fromkeys(self._said.said))

    @cached_property
    def network(self) -> Network:
        self._report("reading")
        network = self._source if isinstance(self._source, Network) else read(self._source, **self._reading)
        network = network.with_demand(1) if self._unit_demand else network
        if isinstance(plan := self._options.get("assignment"), str | Path):
            network, self._options["assignment"] = plan_to_check(network, Path(plan), self._reading.get("encoding"))
        return network

    def run(self) -> Outcome:
        network, command, checkpoints = self.network, COMMANDS[self.command], files.Checkpoints(self._outputs)
        for output in self._outputs:
            require_output(getattr(pc, command.gives), network, *output)
        work, options = self._function(), dict(self._options)  # Its import is part of starting up.
        began, limit = self._stopwatch.elapsed, options.get("time_limit")
        if command.time == "searches":
            limit = limit_in_force(limit, options.get("max_iterations"))
            options |= self._for_a_search(limit, began + files.time_for_writing(network), checkpoints)
        elif command.time == "has a limit":
            options |= {"time_limit": _time_for_work(limit, began), "cancellation": self.cancellation}
        self._report("working")
        self.outcome = outcome = work(network, **options)
        ended = self._stopwatch.elapsed
        self._write(outcome)
        checkpoints.clear()
        self._warn_of_an_overrun(limit, began, ended)
        self._report("done")
        return outcome

    def to_dict(self) -> dict[str, Any]:
        """The outcome's, with what the job has to say too."""
        found, own = {} if self.outcome is None else self.outcome.to_dict(), diagnostics_as_json(self.diagnostics)
        return found | {key: [*found.get(key, ()), *said] for key, said in own.items()}

    def _function(self) -> Callable[..., Outcome]:
        if self._options.get("scheduler"):
            from pyomo_cell.experiments.seeds import plan_on_cluster

            return plan_on_cluster
        self._options.pop("scheduler", None)
        self._options.pop("seeds", None)
        function: Callable[..., Outcome] = getattr(pc, self.command)
        return function

    def _for_a_search(self, limit: float | None, elsewhere: float, checkpoints: files.Checkpoints) -> dict[str, Any]:
        options: dict[str, Any] = {"time_limit": limit, "time_elsewhere": elsewhere, "cancellation": self.cancellation}
        deadline = Deadline(_time_for_work(limit, elsewhere))

        def report(step: Progress) -> None:
            self._report("working", None if limit is None else deadline.left, step.best, step.bound)

        return options | {"progress": report, "checkpoint": checkpoints}

    def _write(self, outcome: Outcome) -> None:
        self._report("writing")
        for output in self._outputs:
            require_no_doubt(outcome, *output)
        with interruption.caught(self.cancellation, signal.SIGTERM):
            for output in self._outputs:
                if path := files.save_somewhere(outcome, output, self._said):
                    self.written.append(path)

    def _warn_of_an_overrun(self, limit: float | None, began: float, ended: float) -> None:
        if limit is not None and (total := self._stopwatch.elapsed) > limit + _OVERRUN:
            self._said.warn(
                None,
                f"The job took {total:.0f} s, and the limit is {limit:g}: {began:.0f} s to start and read, "
                f"{ended - began:.0f} s to prepare, search and check, and {total - ended:.0f} s to write. The search "
                "always gets half of the limit.",
            )

    def _report(self, stage: Stage, *of_the_search: float | None) -> None:
        self.progress = JobProgress(stage, self._stopwatch.elapsed, *of_the_search)
        if self.on_progress:
            self.on_progress(self.progress)


def _time_for_work(limit: float | None, spent: float) -> float | None:
    """What is left of the job's limit after starting and reading, and at least half of it."""
    return None if limit is None else max(limit - spent, limit / 2)
