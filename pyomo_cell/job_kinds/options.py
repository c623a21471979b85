"""The options that several kinds of job share."""

from pyomo_cell.job_kinds.description import JobOption

SOLVER = JobOption("solver", str, "highs, cbc, glpk, scip_direct, cplex_direct, …", "highs", "NAME")
TIME_LIMIT = JobOption("time_limit", float, "For the whole command. Default: 30.", metavar="SECONDS", least=0)
SEED = JobOption("seed", int, "Seeds the random choices.", 0, "N", least=0)
MAX_ITERATIONS = JobOption(
    "max_iterations", int, "Stop after this many moves, in a run that repeats exactly.", metavar="N", least=0
)
WORKERS = JobOption("workers", int, "Searches. Default: one a core.", metavar="N", least=1, most=1024)
OF_A_SEARCH = (SOLVER, TIME_LIMIT, SEED, MAX_ITERATIONS, WORKERS)

REPAIR = JobOption(
    "repair",
    str,
    "With all, also the violations that are by design or unconfirmed.",
    "faults",
    "faults|all",
    choices="planning:REPAIRS",
)
UNIT_DEMAND = JobOption("unit_demand", bool, "One channel for every cell.", can_vary=False)
SCHEDULER = JobOption("scheduler", str, "Run on this Dask scheduler's workers.", metavar="ADDRESS", can_vary=False)
