"""Latitudes and longitudes as people write them: 47.1, N47.1, 47°06'00"N, 47N06'00", 47N0600 or 470600N."""

import re
from contextlib import suppress
from dataclasses import dataclass

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network.values import Number, number, shown

_PART = r"\d+(?:[.,]\d+)?"
_MARKS = re.compile(r"degrees?|deg|[\s°º˚d:'′’´`\"″”度分秒m_-]")
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)")
# Degrees, the hemisphere, minutes, seconds, and any decimals of those, with or without their point.
_LETTER_INSIDE = re.compile(r"(\d{1,3})([NSEW])(\d\d)(\d\d)[.,]?(\d*)", re.IGNORECASE)


def is_plainly_a_coordinate(word: str) -> bool:
    """Whether it could be nothing else, as a bare number or N47 could."""
    return "°" in word or bool(_LETTER_INSIDE.fullmatch(word))


@dataclass(frozen=True)
class Degrees(Number):
    """`hemispheres` are the letters of the positive and of the negative one."""

    hemispheres: str = "NS"

    def __call__(self, value: object) -> float:
        if isinstance(value, str) and (match := _LETTER_INSIDE.fullmatch(value.strip())):
            degrees, letter, minutes, seconds, decimals = match.groups()
            value = f"{degrees}°{minutes}'{seconds}.{decimals or 0}{letter}"  # Before 8E0001 is taken for 80.
        with suppress(BadValue):
            value = number(value)
        return super().__call__(self._sexagesimal(value) if isinstance(value, str) else value)

    def _sexagesimal(self, typed: str) -> float:
        positive = self.hemispheres[0].lower()
        negative = self.hemispheres[1].lower()
        words = typed.strip().lower().replace("\N{MINUS SIGN}", "-")
        words = re.sub(rf"(m\s*{_PART})s", r"\1", words)  # These are seconds, not the south.
        letters = _MARKS.sub("", re.sub(_PART, "", words)).lstrip("+")
        parts = re.findall(_PART, words)
        if letters and len(parts) == 1 and (packed := _PACKED.fullmatch(parts[0])):
            parts = list(packed.groups())
        amounts = [float(part.replace(",", ".")) for part in parts]
        is_in_order = all(amount.is_integer() for amount in amounts[:-1]) and all(n <= 60 for n in amounts[1:])
        has_one_sign = letters in (("", negative) if words.startswith("-") else ("", positive, negative))
        if not (1 <= len(amounts) <= 3 and is_in_order and has_one_sign):
            letter = self.hemispheres[0]
            raise BadValue(f"{shown(typed)} is not a coordinate.", fix=f"Type one such as 47.1 or 47°06'00\"{letter}.")
        degrees = round(sum(amount / 60**n for n, amount in enumerate(amounts)), 10)
        return -degrees if letters == negative or words.startswith("-") else degrees
