"""The solvers that work here, and how each is told its limits."""

import re
from typing import NamedTuple

from pyomo_cell.core.errors import InputError, closest, listed


class Family(NamedTuple):
    """The names of its options for the time limit, the node limit and the relative gap, and how to install it."""

    seconds: str
    nodes: str | None
    gap: str
    install: str


FAMILIES = {
    "cbc": Family(
        "sec", "maxNodes", "ratio", "apt install coinor-cbc, brew install cbc, or conda install -c conda-forge coincbc"
    ),
    "glpk": Family(
        "tmlim", None, "mipgap", "apt install glpk-utils, brew install glpk, or conda install -c conda-forge glpk"
    ),
    "scip": Family("limits/time", "limits/nodes", "limits/gap", "pip install pyscipopt, for scip_direct"),
    "cplex": Family("timelimit", "mip_limits_nodes", "mip_tolerances_mipgap", "pip install cplex, for cplex_direct"),
    "gurobi": Family("TimeLimit", "NodeLimit", "MIPGap", "pip install gurobipy"),
    "xpress": Family("timelimit", "maxnode", "miprelstop", "pip install xpress"),
    "mosek": Family("dparam.optimizer_max_time", None, "dparam.mio_tol_rel_gap", "pip install mosek"),
}


def family_of(name: str) -> str:
    """Pyomo has several interfaces to most solvers, such as cplex_direct and appsi_cplex."""
    family = re.sub(r"^appsi_|(_direct|_persistent)?(_v2)?$", "", str(name))
    if family != "highs" and family not in FAMILIES:
        near = closest(str(name), ["highs", *FAMILIES])
        advice = f"Did you mean '{near}'?" if near else f"Those that do are {listed(['highs', *FAMILIES])}."
        raise InputError(f"There is no solver '{name}' that works here.", fix=advice)
    return family


def interface_for(name: str) -> str:
    """CBC and GLPK have one that is known to work."""
    return family_of(name) if family_of(name) in ("cbc", "glpk") else name
