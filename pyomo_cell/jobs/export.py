"""Converting a network, or writing one of the paper's models for it."""

from collections.abc import Sequence
from pathlib import Path

from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.formats.models import PaperModel
from pyomo_cell.io.output_formats import A_MODEL, A_NETWORK
from pyomo_cell.io.write import require_output, save
from pyomo_cell.network.network import Network
from pyomo_cell.paper.models.data import model_data


def export(network: Network, paths: Sequence[Path], model: str | None, load: float | None) -> list[Diagnostic]:
    """Nothing is written unless all can be. Returns the warnings and notes of writing."""
    if model:
        network.hopping.refuse_synthesised("The paper's model")
    for path in paths:
        if (path.suffix.lower() in A_MODEL.endings) != (model is not None):
            message = "A model is written to .dat, .lp or .mps, and needs --model."
            raise InputError(message, fix="Give both, or neither.", at=path)
        if path.suffix:
            require_output(A_MODEL if model else A_NETWORK, network, path)
    subject = PaperModel(model.lower(), model_data(model.lower(), network, load), network) if model else network
    return [said for path in paths for said in save(subject, path)]
