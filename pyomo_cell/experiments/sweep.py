"""`sweep`: networks × settings × solvers × methods × seeds, into one table."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyomo_cell.core.errors import BadValue, InputError, require_choice, suggest
from pyomo_cell.core.threads import cores
from pyomo_cell.experiments import pools
from pyomo_cell.experiments.runs import SweepRow, SweepRun, fingerprint, network_fingerprint, perform
from pyomo_cell.io.read import PathLike, read
from pyomo_cell.io.writing import sweep_table
from pyomo_cell.job_kinds import JOB_KINDS, load
from pyomo_cell.job_kinds.description import JobOption
from pyomo_cell.network import values
from pyomo_cell.network.network import Network
from pyomo_cell.network.settings import SETTINGS, setting_named
from pyomo_cell.network.values import Number, Parser, Whole
from pyomo_cell.results.outcome import frame

if TYPE_CHECKING:
    import pandas as pd

_ALWAYS_SHOWN = ("solver", "method", "seed")
_LARGEST_COUNT = 2**53
_MOST_RUNS = 1_000_000


def sweep(
    networks: Iterable[Network | PathLike] | Network | PathLike,
    *,
    run: str = "plan",
    vary: Mapping[str, Iterable[object]] | None = None,
    seeds: int = 1,
    output: PathLike | None = None,
    scheduler: str | None = None,
    processes: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Run a job for every network, combination of `vary` and seed. Returns a row for each run.

    Args:
        networks: Networks, or files to read.
        run: The job: "plan", "plan_codes" or "capacity".
        vary: Maps settings, or options such as solver, method and time_limit, to their values.
        seeds: How many seeds each combination is run with.
        output: A .csv or .xlsx file. Each row is saved as it ends, and runs that the file has are not repeated.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        processes: How many runs are made at a time here. Default: one for each core.
        progress: Gets the number of runs done, and of all.
        **options: Options of the job, for all runs.
    """
    require_choice("command to sweep", run, [name for name, kind in JOB_KINDS.items() if kind.sweep_columns])
    if isinstance(networks, Network | str | os.PathLike):
        networks = [networks]
    runs = list(_runs([n if isinstance(n, Network) else read(n) for n in networks], run, vary or {}, seeds, options))
    stored = [] if output is None else sweep_table.load(Path(output))
    rows = {str(row["key"] or n): row for n, row in enumerate(stored)}
    place = {item.key: n for n, item in enumerate(runs)}
    pending = [item for item in runs if rows.get(item.key, {}).get("status", "error") == "error"]
    with ExitStack() as stack:
        if scheduler is None:
            finished = pools.locally(perform, pending, processes or cores())
        else:
            finished = pools.on_cluster(perform, pending, stack.enter_context(pools.cluster(scheduler)))
        for done, (item, outcome) in enumerate(stack.enter_context(closing(finished)), len(runs) - len(pending) + 1):
            rows[item.key] = item.row(outcome)
            if output is not None:
                sweep_table.save([rows[key] for key in sorted(rows, key=lambda k: place.get(k, -1))], Path(output))
            if progress:
                progress(done, len(runs))
    return frame([rows[item.key] for item in runs])


def _runs(
    networks: list[Network], command: str, vary: Mapping[str, Iterable[object]], seeds: int, given: SweepRow
) -> Iterator[SweepRun]:
    known = _options_of(command)
    axes: dict[str, list[Any]] = {name: [known[name].default] for name in _ALWAYS_SHOWN if name in known}
    if "workers" in known:  # The runs themselves fill the cores.
        axes["workers"] = [1]
    for name, choices in [*((n, [v]) for n, v in given.items() if v is not None), *vary.items()]:
        name, checked = _axis(command, name, choices)
        axes[name] = checked
    if not networks or seeds < 1 or len(networks) * seeds * math.prod(map(len, axes.values())) > _MOST_RUNS:
        raise InputError(f"A sweep has from 1 to {_MOST_RUNS:,} runs.", fix="Check the networks, values and seeds.")
    JOB_KINDS[command].require_options({name: choices[0] for name, choices in axes.items()})
    if "seed" in known:
        axes["seed"] = list(dict.fromkeys(first + n for first in axes.pop("seed") for n in range(seeds)))
    seen = set()
    for network in networks:
        light, identity = network.without_sheets(), network_fingerprint(network)
        for combination in product(*axes.values()):
            chosen = dict(zip(axes, combination, strict=True))
            options = {name: value for name, value in chosen.items() if name in known}
            settings = {name: value for name, value in chosen.items() if name not in options}
            key = "k" + fingerprint(command, Path(network.name).name, identity, sorted(chosen.items()))
            if key not in seen:
                seen.add(key)
                yield SweepRun(command, light, settings, options, {"network": network.name, **settings, **options}, key)


def _axis(command: str, name: str, choices: Iterable[object]) -> tuple[str, list[Any]]:
    """The proper name of an option or a setting, and its values, each of which is checked now."""
    if isinstance(choices, str) or not isinstance(choices, Iterable) or not (listed := list(choices)):
        raise InputError(f"'{name}' needs a list of values to vary over.", fix="Give one or more.")
    known = _options_of(command)
    option = next((own for own in known.values() if values.simplified(own.name) == values.simplified(name)), None)
    try:
        if option is not None:
            return option.name, [_parsed(option, choice) for choice in listed]
        try:
            setting = setting_named(name)
        except BadValue:
            raise BadValue("There is no such setting or option.", fix=suggest(name, [*SETTINGS, *known])) from None
        for choice in listed:
            setting.parse(choice)
    except BadValue as error:
        raise error.about(f"'{name}'") from None
    words = (values.as_list(choice) if isinstance(choice, list | tuple | range) else str(choice) for choice in listed)
    return setting.name, [sweep_table.as_number(word) for word in words]


def _options_of(command: str) -> dict[str, JobOption]:
    return {option.name: option for option in JOB_KINDS[command].options if option.can_vary}


def _parsed(option: JobOption, value: object) -> object:
    least = -_LARGEST_COUNT if option.least is None else option.least
    most = _LARGEST_COUNT if option.most is None else option.most
    parsers: dict[type, Parser] = {int: Whole(int(least), int(most)), float: Number(least), bool: values.yes_or_no}
    parsed = parsers.get(option.type, values.text)(value)
    if option.choices:
        require_choice(option.name, str(parsed), load(option.choices))
    return parsed
