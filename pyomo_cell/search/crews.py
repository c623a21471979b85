"""Who plans the regions of a large network. A request passes a crew on, without knowing what a region or a turn is."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

from pyomo_cell.core.clock import Deadline

Region = TypeVar("Region", contravariant=True)
Turn = TypeVar("Turn", contravariant=True)
TurnResult = TypeVar("TurnResult")


class CrewFor(Protocol[Region, Turn, TurnResult]):
    def seats(self) -> list[Hashable]:
        """One for each turn that can run now."""

    def submit(
        self, seat: Hashable, key: Hashable, region: Callable[[], Region], turn: Turn, deadline: Deadline
    ) -> Future[TurnResult]:
        """The region is made when its `key` is first seen, and then kept. A turn that gets lost is cancelled."""

    def dismiss(self) -> None:
        """Forget the regions. No turn that is still running is wanted."""


AnyCrew = CrewFor[Any, Any, Any]
