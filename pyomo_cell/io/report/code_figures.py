"""The figures of a plan of codes."""

from collections import defaultdict

import numpy as np
import plotly.graph_objects as go

from pyomo_cell.codes.problem import NONE
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.io.report.charts import Drawing, Figures, Highlight, before_and_after, progress
from pyomo_cell.io.report.map import Shade, cell_map, graded
from pyomo_cell.io.report.style import BLUE, label, new_figure
from pyomo_cell.io.shapes import HUES
from pyomo_cell.results.violations import faults_among


def of_an_audit(audit: CodeAudit) -> Drawing:
    return Drawing(_figures(audit, None), _highlights(audit), audit.problem.kind.title)


def of_a_plan(result: CodePlan) -> Drawing:
    found = _figures(result.audit, result.before)
    found["progress"] = progress(result, result.objective)
    return Drawing(found, [] if result.audit is None else _highlights(result.audit), result.problem.kind.title)


def _figures(after: CodeAudit | None, before: CodeAudit | None) -> Figures:
    found: Figures = {}
    for name, audit in (("map", after), ("map before", before)):
        if audit is not None and audit.network.geometry:
            found[name] = _code_map(audit)
    if after is not None:
        codes, uses = np.unique(list(after.codes.values()), return_counts=True)
        chart = new_figure(340, after.problem.kind.title, "cells that have it", bargap=0)
        found["code use"] = chart.add_bar(
            x=codes.tolist(), y=uses.tolist(), marker={"color": BLUE, "line": {"width": 0}}
        )
    if after is not None and before is not None and before.interference:
        found["before and after"] = before_and_after(before, after)
    return found


def _code_map(audit: CodeAudit) -> go.Figure:
    problem, codes = audit.problem, audit.by_index
    title, has_one = problem.kind.title, codes != NONE
    if (modulus := problem.modulus) > 1:
        legend = f"{title} modulo {modulus}"
        shades = [
            Shade(str(r), HUES[r % len(HUES)], np.flatnonzero(has_one & (codes % modulus == r))) for r in range(modulus)
        ]
    else:
        legend, coded = title, np.flatnonzero(has_one)
        shades = [shade._replace(cells=coded[shade.cells]) for shade in graded(codes[coded].astype(float))]
    shades.append(Shade("none yet", "white", np.flatnonzero(~has_one)))
    details = [
        f"{title} "
        f"{problem.kind.spelt(code) if code != NONE else 'none'}{'' if carrier is None else f' on {label(carrier)}'}"
        for code, carrier in zip(codes.tolist(), problem.carriers, strict=True)
    ]
    changed = [row["cell"] for row in audit.work_order()]
    return cell_map(
        audit.network, legend, shades, details, faults_among([*audit.violations, *audit.inherited]), changed
    )


def _highlights(audit: CodeAudit) -> list[Highlight]:
    index, problem, users = audit.network.index, audit.problem, defaultdict(list)
    for name, code in audit.codes.items():
        users[code, str(problem.carriers[index[name]] or "")].append(index[name])
    return [
        {"label": problem.kind.spelt(code) + (f" on {carrier}" if carrier else ""), "cells": holders, "beside": []}
        for (code, carrier), holders in sorted(users.items())
    ]
