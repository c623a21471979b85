"""What a network was read from, and what the reader had to say. No rule of the network depends on it."""

from collections.abc import Iterable
from dataclasses import dataclass

from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Diagnostic, Fix, Severity, hints_among


@dataclass(frozen=True)
class Origin:
    """Only `io/` looks into the `source` and the `files`."""

    diagnostics: tuple[Diagnostic, ...] = ()
    """What the reader assumed and what it doubts. An error among them stops only the jobs that it bears on."""
    source: object = None
    """The planner's own sheets, which a writer carries over."""
    files: tuple[object, ...] = ()
    """The files that were read, which a writer must not destroy."""

    def adding(self, *diagnostics: Diagnostic, files: Iterable[object] = ()) -> "Origin":
        return Origin((*self.diagnostics, *diagnostics), self.source, (*self.files, *files))

    def said(self, severity: Severity) -> tuple[Diagnostic, ...]:
        return tuple(said for said in self.diagnostics if said.severity is severity)

    def errors_for(self, *jobs: str) -> tuple[Diagnostic, ...]:
        return tuple(error for error in self.said(Severity.ERROR) if error.bears_on(*jobs))

    def hints_for(self, job: str) -> Fix:
        """To end a refusal with: the unread columns that could be what the job lacks."""
        return hints_among(self.diagnostics, job)

    def require_no_doubt(self, job: str) -> None:
        """A reading in doubt changes nothing."""
        ending = " Nothing is planned until that is settled."
        if doubts := [doubt for doubt in self.said(Severity.DOUBT) if doubt.bears_on(job)]:
            raise InputError(*(doubt.changed(ending=ending, severity=Severity.ERROR) for doubt in doubts))
