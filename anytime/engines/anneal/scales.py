"""How large a typical step is in each level's count. Money and handovers come in any unit; the others count 1."""

from itertools import pairwise
from statistics import mean, median
from typing import NamedTuple

import numpy as np

from anytime.engines import parameters
from anytime.engines.anneal.figures import DISTANCE, Figures
from anytime.engines.network import Network
from anytime.model.level import Weights
from anytime.model.priorities import HARDWARE


class Scale(NamedTuple):
    step: float = 1.0
    graded: bool = False  # Whether single moves change the count by many different amounts.
    of_hardware: bool = False  # Whether only a change of hardware does.


def scales_of(figures: Figures) -> list[Scale]:
    return [_scale_of(figures, level) for level in figures.objective.weights]


def _scale_of(figures: Figures, level: Weights) -> Scale:
    """That of the level's finest steps, which its other criteria then share, since their counts add up."""
    scales = [
        scale._replace(step=scale.step * weight)
        for name, weight in level.items()
        for scale in _of_criterion(figures, name)
    ]
    finest = min((scale for scale in scales if not scale.of_hardware), default=None) or min(scales, default=Scale())
    return finest._replace(graded=any(scale.graded for scale in scales))


def _of_criterion(figures: Figures, name: str) -> list[Scale]:
    built_in = name in figures.network.built_in
    if built_in and name in ("cost", "handover"):
        return _of_cost(figures.network) if name == "cost" else _of_handovers(figures)
    if built_in and name == "overload":
        return [Scale(parameters.OVERLOAD_STEP)]
    return [Scale(parameters.DISTANCE_STEP) if name == DISTANCE else Scale(of_hardware=name in HARDWARE)]


def _of_handovers(figures: Figures) -> list[Scale]:
    """The mean between two neighbouring movers, over all periods."""
    columns, one, other = figures.columns, figures.ties.one, figures.ties.other
    mover = np.where(columns.whole_site < 0, np.arange(len(columns.site)), len(columns.site) + columns.whole_site)
    periods = np.minimum(columns.last[one], columns.last[other]) - np.maximum(columns.first[one], columns.first[other])
    apart = mover[one] != mover[other]
    pairs = len(np.unique(mover[one[apart]] * 2 * len(mover) + mover[other[apart]]))
    total = (figures.ties.handovers * (periods + 1.0).clip(1))[apart].sum()
    return [Scale(float(total / pairs), graded=True)] if pairs else []


def _of_cost(network: Network) -> list[Scale]:
    scales = [Scale(network.reconnection_price)] if network.reconnection_price else []
    gaps = []
    for site in (site for site in network.sites if site.link_costs):
        some_are_free = len(site.link_costs) < len(site.reach or network.areas)
        costs = sorted({*site.link_costs.values(), *([0] if some_are_free else [])})
        gaps += [dearer - cheaper for cheaper, dearer in pairwise(costs[:4])]
    if gaps:
        scales.append(Scale(median(gaps), graded=len(set(gaps)) > 1))
    running = [ctr.running_cost for ctr in (*network.controllers, *network.catalog) if ctr.running_cost]
    if amounts := running + network.hardware_prices():
        scales.append(Scale(mean(amounts), of_hardware=True))
    return scales
