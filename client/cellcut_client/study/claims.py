"""Each claim in the text of Section V, in our words, judged against what we measure.

The paper states most of them without a number. `test` says how we made each one checkable.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import hypot, sqrt
from typing import NamedTuple

from cellcut_client.study.comparison import PAPER_SCHEMES
from cellcut_client.study.reproduction import CDF_FIGURES, HEAVY_LOAD, LOADS, Evidence
from cellcut_client.study.result import Result

_PROPOSED = PAPER_SCHEMES[1:]
_LIGHT, _FULL = LOADS[0], LOADS[-1]


@dataclass(frozen=True)
class Claim:
    claim: str
    test: str
    measured: str
    holds: bool | None  # None: the intervals are too wide to tell


class _Estimate(NamedTuple):
    """A measured value, and the half-width of its 95% interval."""

    value: float
    error: float = 0.0

    def less(self, other: "_Estimate", factor: float = 1) -> "_Estimate":
        """As if the two were independent. On the same drops, that errs on the wide side."""
        return _Estimate(self.value - factor * other.value, hypot(self.error, factor * other.error))

    def within(self, bound: float, of: float = 0) -> "_Estimate":
        """How much nearer to `of` it is than `bound`."""
        return _Estimate(bound - abs(self.value - of), self.error)


def judge(evidence: Evidence) -> list[Claim]:
    return [check(evidence) for check in _CHECKS]


def _listed(values: Iterable[float], form: str = ".1f") -> str:
    return ", ".join(format(value, form) for value in values)


def _gain(result: Result) -> _Estimate:
    return _Estimate(result.gain_db, result.gain_ci95_db)


def _positive(margins: Iterable[_Estimate]) -> bool | None:
    """Whether all are above 0, if the intervals can tell."""
    margins = list(margins)
    if any(value + error <= 0 for value, error in margins):
        return False
    return all(value > error for value, error in margins) or None


def _falls(*series: Iterable[_Estimate]) -> bool | None:
    return _positive(first.less(second) for each in series for first, second in pairwise(each))


def _weights_hardly_matter(e: Evidence) -> Claim:
    shift, scheme, change = max(
        (abs(r.gain_db - e.at(r.scheme, HEAVY_LOAD).gain_db), r.scheme, change)
        for change, results in e.reweighted.items()
        for r in results
    )
    return Claim(
        "The weights hardly matter to performance",
        f"{len(e.reweighted)} other sets of weights move icic2 and bsc2 by under 0.3 dB at load 25",
        f"at most {shift:.2f} dB ({scheme}, {change})",
        _positive(
            _gain(r).less(_gain(e.at(r.scheme, HEAVY_LOAD))).within(0.3)
            for results in e.reweighted.values()
            for r in results
        ),
    )


def _assignment_is_stable(e: Evidence) -> Claim:
    return Claim(
        "A small change in the weights leaves the assignment as it is",
        "With w_0 2% higher and w_2 2% lower, 99% of mobiles keep their bsc2 subchannel",
        f"{e.kept_share:.0%} keep it",
        e.kept_share >= 0.99,
    )


def _all_improve(e: Evidence) -> Claim:
    results = [e.at(scheme, load) for scheme in _PROPOSED for load in CDF_FIGURES.values()]
    gains = [result.gain_db for result in results]
    return Claim(
        "ICIC and BSC clearly improve on ICI-blind (Figs. 5 to 7)",
        "Every gain at loads 5, 15 and 25 is above 0, beyond its interval",
        f"{min(gains):.1f} to {max(gains):.1f} dB",
        _positive(map(_gain, results)),
    )


def _p2_adds_more_at_light_load(e: Evidence) -> Claim:
    added = {
        family: [
            _gain(e.at(f"{family}2", n)).less(_gain(e.at(f"{family}1", n))) for n in (5, 15, 25)
        ]
        for family in ("icic", "bsc")
    }
    return Claim(
        "Max-SNR assignment adds more at a lighter load",
        "icic2 - icic1 and bsc2 - bsc1 both fall from load 5 to 15 to 25",
        "; ".join(
            f"{family} {_listed(v for v, _ in values)} dB" for family, values in added.items()
        ),
        _falls(*added.values()),
    )


def _sinr_falls_with_load(e: Evidence) -> Claim:
    def sinr(scheme: str, load: int) -> _Estimate:
        return _Estimate(e.at(scheme, load).mean_sinr_db, e.at(scheme, load).mean_sinr_ci95_db)

    steps = [
        sinr(scheme, lighter).less(sinr(scheme, heavier))
        for scheme in PAPER_SCHEMES
        for lighter, heavier in pairwise(LOADS)
    ]
    return Claim(
        "Every scheme's mean SINR is higher at a lighter load",
        "It rises with each step of 5 mobiles down",
        f"by {min(steps).value:.1f} to {max(steps).value:.1f} dB a step",
        _positive(steps),
    )


def _gain_is_largest_at_light_load(e: Evidence) -> Claim:
    gains = {s: [_gain(e.at(s, load)) for load in LOADS] for s in ("icic2", "bsc2")}
    return Claim(
        "ICIC2 and BSC2 gain most at light load (Fig. 8)",
        f"Their gains fall with each step from load {_LIGHT} to {_FULL}",
        "; ".join(f"{s} {g[0].value:.1f} to {g[-1].value:.1f} dB" for s, g in gains.items()),
        _falls(*gains.values()),
    )


def _icic_fades(e: Evidence) -> Claim:
    gains = {s: [_gain(e.at(s, load)) for load in (15, _FULL)] for s in ("icic1", "icic2")}
    return Claim(
        "The gain of ICIC drops sharply at very high load",
        f"At load {_FULL}, under half of the gain at 15 is left",
        "; ".join(f"{s} {g[0].value:.1f} to {g[1].value:z.1f} dB" for s, g in gains.items()),
        _positive(medium.less(full, 2) for medium, full in gains.values()),
    )


def _bsc_keeps_its_gain(e: Evidence) -> Claim:
    gains = [_gain(e.at("bsc2", load)) for load in (20, 25)]
    return Claim(
        "BSC keeps a gain of about 4.5 dB as the load grows",
        "bsc2 is within 0.5 dB of that at loads 20 and 25. Our model was chosen to give this",
        f"{_listed(g.value for g in gains)} dB (bsc1: {e.at('bsc1', 25).gain_db:.1f} dB at 25)",
        _positive(gain.within(0.5, of=4.5) for gain in gains),
    )


def _bsc_degrades_little(e: Evidence) -> Claim:
    losses = [_gain(e.at(s, HEAVY_LOAD)).less(_gain(e.at(s, _FULL))) for s in ("bsc1", "bsc2")]
    return Claim(
        "BSC loses little at very high load",
        f"From load {HEAVY_LOAD} to {_FULL}, bsc1 and bsc2 lose under 1 dB of gain",
        f"{_listed(loss.value for loss in losses)} dB",
        _positive(_Estimate(1).less(loss) for loss in losses),
    )


def _load_brings_partners(e: Evidence) -> Claim:
    shares = [e.at("bsc2", load).cooperating_share for load in LOADS]
    counts = []
    for share, load in zip(shares, LOADS, strict=True):
        pairs = e.at("bsc2", load).sinr.count / 2  # taken as independent draws
        counts.append(_Estimate(share * load, 2 * load * sqrt(share * (1 - share) / pairs)))
    return Claim(
        "A higher load puts more mobiles in cooperation",
        "Their number rises with each step of load, under bsc2",
        f"{counts[0].value:.1f} to {counts[-1].value:.1f} a cell "
        f"({shares[0]:.0%} to {shares[-1]:.0%})",
        _falls(reversed(counts)),
    )


def _fewer_operations(e: Evidence) -> Claim:
    cells, subchannels = e.scenario.cell_count, e.scenario.carrier.subchannels
    heavy, light = (
        m * subchannels * cells / (m * m / 2 + m / 2 + subchannels)
        for m in (cells * HEAVY_LOAD, cells * _LIGHT)
    )
    return Claim(
        "It needs 2 and 10 times fewer steps than Li and Liu's scheme, at loads 25 and 5",
        "By the paper's two formulas; we did not run their scheme",
        f"{heavy:.1f} and {light:.1f} times",
        heavy >= 2 and light >= 10,
    )


def _same_complexity(e: Evidence) -> Claim:
    return Claim(
        "ICIC and BSC have the same complexity",
        "One algorithm runs on graphs with equally many edges",
        f"{e.edges['icic']:,} and {e.edges['bsc']:,} edges",
        e.edges["icic"] == e.edges["bsc"],
    )


def _peak_gain(e: Evidence) -> Claim:
    best = max(e.results, key=lambda result: result.gain_db)
    return Claim(
        "The gain is as high as 4.5 dB (abstract)",
        "The largest gain is within 0.5 dB of that",
        f"{best.gain_db:.1f} dB ({best.scheme} at load {best.mobiles_per_cell})",
        _positive([_gain(best).within(0.5, of=4.5)]),
    )


_CHECKS = (
    _weights_hardly_matter,
    _assignment_is_stable,
    _all_improve,
    _p2_adds_more_at_light_load,
    _sinr_falls_with_load,
    _gain_is_largest_at_light_load,
    _icic_fades,
    _bsc_keeps_its_gain,
    _bsc_degrades_little,
    _load_brings_partners,
    _fewer_operations,
    _same_complexity,
    _peak_gain,
)
