"""Rewrites the tables in workbook.md from the schema. Run it after changing a column or a setting."""

import re
from pathlib import Path

from pyomo_cell.io.reading.schema import LAYOUTS, SETTINGS_SHEET
from pyomo_cell.network.settings import SETTINGS, Settings
from pyomo_cell.network.values import text

PAGE = Path(__file__).with_name("workbook.md")


def table(header, rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def reference():
    sections = []
    for layout in LAYOUTS:
        if layout is SETTINGS_SHEET:
            defaults = {name: "" if value is None else text(value) for name, value in Settings().as_typed().items()}
            rows = ([f"`{name}`", defaults[name], setting.meaning] for name, setting in SETTINGS.items())
            body = "Its columns are `setting` and `value`.\n\n" + table(["Setting", "Default", "Meaning"], rows)
        else:
            rows = ([f"`{column.name}`", column.meaning, ", ".join(column.synonyms)] for column in layout.columns)
            body = table(["Column", "Meaning", "Other headers"], rows)
        sections.append(f"### {layout.title}\n\n{layout.meaning}\n\n{body}\n")
    return "\n".join(sections)


def updated(page):
    return re.sub(r"(?s)(?<=<!-- reference -->\n).*(?=<!-- end of reference -->)", lambda _: reference(), page)


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
