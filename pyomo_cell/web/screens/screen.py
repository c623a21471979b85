"""What each step of the page provides."""

from abc import ABC, abstractmethod

from pyomo_cell.web.screens.map_panel import MapPanel
from pyomo_cell.web.views import MapView
from pyomo_cell.web.workspace import Workspace


class Screen(ABC):
    def __init__(self, workspace: Workspace, panel: MapPanel) -> None:
        self.workspace, self.panel = workspace, panel

    def map(self) -> MapView | None:
        return self.workspace.reading.map if self.workspace.reading else None

    @abstractmethod
    def beside(self) -> None: ...

    def below(self) -> None:  # noqa: B027  Not every step has such a part.
        pass
