"""The error that bad input raises, and the phrases that messages are made of."""

import difflib
from collections.abc import Iterable
from itertools import islice

from pyomo_cell.core.messages import Diagnostic, Severity, sentences


class InputError(ValueError):
    """The input or the request cannot be used. Each of `faults` is a Diagnostic, which names a place and the fix."""

    def __init__(self, *faults: str, fix: str | None = None, at: object = None) -> None:
        """Give one message with its `fix` and its place, or any number of Diagnostics."""
        self.faults = tuple(
            fault if isinstance(fault, Diagnostic) else Diagnostic(fault, at, Severity.ERROR, fix=fix)
            for fault in faults
        )
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


class BadValue(ValueError):
    """One value is unusable. Whoever catches this knows the place, and adds it."""

    def __init__(self, message: str, fix: str) -> None:
        super().__init__(message, fix)
        self.message = message
        self.fix = fix

    def __str__(self) -> str:
        return str(sentences(self.message, self.fix))

    def about(self, subject: str) -> InputError:
        """The error for a value that stands in no file, such as an argument or an option."""
        return InputError(f"{subject}: {self.message}", fix=self.fix)


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` may be a misspelling of."""
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or else all of them."""
    names = list(known)
    match = closest(word, names)
    return f"Did you mean '{match}'?" if match else f"Choose from: {', '.join(names)}."


def require_choice(what: str, word: str, known: Iterable[str]) -> None:
    if word not in known:
        raise InputError(f"There is no {what} '{word}'.", fix=suggest(str(word), known))


def listed(items: Iterable[object], most: int = 8) -> str:
    """'A, B and C', cut short when there are many."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def examples(items: Iterable[object]) -> str:
    """The first three, and dots for any more."""
    words = [str(item) for item in islice(items, 4)]
    return ", ".join(words if len(words) < 4 else [*words[:3], "…"])
