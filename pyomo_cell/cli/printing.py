"""Results as text for the terminal."""

from pyomo_cell.io.inspection import Inspection
from pyomo_cell.results.outcome import Outcome, Rows, as_text


def in_words(outcome: Outcome, in_full: bool) -> str:
    """With no file to hold it, the plan is printed `in_full`."""
    verdict = "\n".join([outcome.verdict, *(f"warning: {warning}" for warning in outcome.warnings)])
    facts = _aligned([[name, as_text(value)] for name, value in outcome.facts().items()])
    tables = [table(title, *excerpt) for title, excerpt in outcome.excerpts(in_full).items() if excerpt.rows]
    return "\n\n".join([verdict, facts, *tables])


def inspection_in_words(found: Inspection) -> str:
    troubles = [*(f"error: {error}" for error in found.errors), *(f"warning: {warning}" for warning in found.warnings)]
    extents = {name: found.extent(name) for name in ("lat", "lon")}
    facts = [[name, f"{extent[0]:g} to {extent[1]:g}"] for name, extent in extents.items() if extent]
    facts += [["not found", ", ".join(found.missing)]] if found.missing else []
    parts = ["\n".join([found.verdict, *troubles]), *([_aligned(facts)] if facts else ())]
    for title in found.tables:
        rows = [row for row in found.by_column() if row["sheet"] == title]
        rows = [{"column": f"#{row['number']}"} | {name: row[name] for name in list(row)[2:]} for row in rows]
        taken = [row for row in rows if row["read as"] or row["reason"]]
        others = [{name: row[name] for name in ("column", "header", "values")} for row in rows if row not in taken]
        parts += [table(f"{title}{which}", own, None) for which, own in (("", taken), (", not read", others)) if own]
    if rules := [{"setting": name, **rule._asdict()} for name, rule in found.current_rules.items()]:
        parts.append(table("Today's plan keeps", rules, None))
    return "\n\n".join([*parts, *(["\n".join(found.notes[bool(found.network) :])] if found.notes[1:] else ())])


def table(title: str, rows: Rows, most: int | None) -> str:
    lines = [list(rows[0]), *([as_text(value, name) for name, value in row.items()] for row in rows[:most])]
    heading = title if len(lines) > len(rows) else f"{title} ({len(lines) - 1} of {len(rows):,})"
    return f"{heading}\n{_aligned(lines)}"


def _aligned(lines: list[list[str]]) -> str:
    widths = [max(len(line[column]) for line in lines) for column in range(len(lines[0]))]
    return "\n".join("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
