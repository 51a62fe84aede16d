"""Four ways for a surveillance radar to turn one dwell in one range cell into a decision.

Each filters the pulses and compares power with a threshold. Powers here are in units of the noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from wtlib import _checks
from wtlib._types import ComplexArray, FloatArray
from wtlib.signal.detection import CFAR_KINDS, from_references
from wtlib.signal.filters import cancelled
from wtlib.signal.options import Noise, RangeCells
from wtlib.signal.spectra import taper

REFERENCE_OFFSETS = np.r_[-9:-1, 2:10]  # eight cells each side, beyond one guard cell


def measurable_pfa(pfa: float) -> float:
    """A false-alarm rate that Monte Carlo trials can measure."""
    return _checks.number("pfa", pfa, low=1e-4, high=0.1)


@dataclass(frozen=True, kw_only=True)
class Surveillance:
    """A radar that decides once for each range cell and dwell of `pulses`, with false-alarm rate `pfa`.

    `cfar` is the kind of `cfar_threshold` that it uses across range.
    """

    prf_hz: float
    pulses: int
    cells: RangeCells
    noise: Noise
    pfa: float
    cfar: str = "ordered"

    def __post_init__(self) -> None:
        _checks.check_fields(self, "prf_hz")
        object.__setattr__(self, "pulses", _checks.RULES["dwell_pulses"]("pulses", self.pulses))
        _checks.instance("cells", self.cells, RangeCells)
        _checks.instance("noise", self.noise, Noise)
        object.__setattr__(self, "pfa", measurable_pfa(self.pfa))
        _checks.choice("cfar", self.cfar, options=CFAR_KINDS)


@dataclass(frozen=True)
class Processor:
    """Filters over (output, pulse), and what their power must exceed.

    With `range_cfar`, each output meets that kind of CFAR. With `doppler_cfar`, a matrix from the outputs'
    power to their thresholds, each meets the others. With neither, their sum meets `fixed_threshold`.
    """

    filters: ComplexArray
    pfa: float
    fixed_threshold: float = 1
    range_cfar: str | None = None
    doppler_cfar: FloatArray | None = None

    @property
    def channels(self) -> int:
        """How many values meet a threshold."""
        return len(self.filters) if self.range_cfar or self.doppler_cfar is not None else 1

    def outputs(self, samples: ComplexArray) -> ComplexArray:
        """From (..., pulse) to (output, ...)."""
        return np.tensordot(self.filters, samples, (1, -1))

    def combined(self, power: FloatArray) -> FloatArray:
        """From (output, dwell) to (channel, dwell)."""
        return power if self.channels > 1 else power.sum(axis=0, keepdims=True)

    def normalised(self, power: FloatArray) -> FloatArray:
        """What is compared with the threshold, over (..., channel, dwell)."""
        return power if self.doppler_cfar is None else power / (self.doppler_cfar @ power)

    def range_threshold(self, references: FloatArray) -> FloatArray:
        assert self.range_cfar
        return from_references(references, self.range_cfar, self.pfa / self.channels)


def _summed_threshold(filters: ComplexArray, pfa: float) -> float:
    """The level that the summed power of filtered white noise exceeds with probability `pfa`.

    The sum is one of independent exponential variables, whose means are the filters' squared singular
    values. It is the time to pass through as many states in turn, which a matrix exponential gives.
    """
    from scipy.linalg import expm
    from scipy.optimize import brentq

    means = np.linalg.svd(filters, compute_uv=False) ** 2
    rates = np.diag(-1 / means) + np.diag(1 / means[:-1], 1)
    return brentq(lambda level: expm(rates * level)[0].sum() - pfa, 0, means.sum() * (1 - 2 * math.log(pfa)))


def _across_doppler(bank: ComplexArray, pfa: float) -> FloatArray:
    """Each filter's threshold as a multiple of the summed power of those more than two filters away.

    A window makes the filters share noise, so the usual CFAR factor is too low. Power less threshold is a
    quadratic form in the noise with one positive eigenvalue λ, and is above 0 with probability
    Π λ / (λ − μ) over the others, μ.
    """
    from scipy.optimize import brentq

    def excess(log_factor: float, own: FloatArray, others: FloatArray) -> float:
        form = bank.conj().T @ ((own - math.exp(log_factor) * others)[:, None] * bank)
        *rest, positive = np.linalg.eigvalsh(form)
        return -np.log1p(-np.array(rest) / positive).sum() - math.log(pfa)

    index = np.arange(len(bank))
    far = 1.0 * (abs(index[:, None] - index) > 2)
    return far * np.exp(
        [[brentq(excess, -10, 15, args=rows)] for rows in zip(np.eye(len(bank)), far, strict=True)]
    )


def processors(surveillance: Surveillance) -> dict[str, Processor]:
    """No Doppler filter, the three-pulse canceller, and a Hann bank less its three filters around 0 Hz.

    The bank's filters share the cell's false alarms equally.
    """
    pulses, pfa = surveillance.pulses, surveillance.pfa
    each = np.eye(pulses, dtype=complex)
    canceller = cancelled(each, 3, axis=0)
    bank = np.fft.fft(each * taper("hann", pulses), axis=0)[2:-1]
    return {
        "no filter": Processor(each, pfa, _summed_threshold(each, pfa)),
        "MTI": Processor(canceller, pfa, _summed_threshold(canceller, pfa)),
        "bank, range CFAR": Processor(bank, pfa, range_cfar=surveillance.cfar),
        "bank, Doppler CFAR": Processor(bank, pfa, doppler_cfar=_across_doppler(bank, pfa / len(bank))),
    }


def map_levels(crossings: FloatArray, pfa: float) -> FloatArray:
    """The least that each channel must exceed for the cell to hold `pfa`: a fully learnt clutter map.

    `crossings` is over (channel, dwell), and is 0 where a value stayed under the usual threshold. Each
    channel's own quantile gives the map's shape, and one factor on them all sets the rate.
    """
    allowed = round(pfa * crossings.shape[1])
    if crossings.any(axis=0).sum() <= allowed:
        return np.zeros(len(crossings))
    shape = np.partition(crossings, -allowed - 1, axis=1)[:, -allowed - 1]
    weakest = np.where(crossings > 0, crossings, np.inf).min(axis=1)
    shape = np.maximum(shape, np.where(np.isfinite(weakest), weakest, weakest.min()))
    return shape * np.partition((crossings / shape[:, None]).max(axis=0), -allowed - 1)[-allowed - 1]
