"""How far each fitted value may be from the truth, and which values a log cannot tell apart.

Near the minimum, a change δr of the residuals moves the steps by G·δr, with G the pseudo-inverse
of the slopes. Two things change the residuals: the errors of the readings that are compared, and
the noise on what drives the model. Neither is independent from row to row. On a clean log,
the error of the simulator's own integration counts too.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.fft import dct
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from drawbar.runs.columns import Flags, Floats
from drawbar.tools.replay.misfit import Misfit
from drawbar.tools.replay.search import Minimum

CONFIDENCE = 0.95
_LOWEST_BAND = 6  # cosines, beyond one for each value
_PARTS = 20  # of the residuals, that count as independent of one another
_DRAWS = 12
_MOST_HIDDEN = 25.0  # times the variance that an input shows
_ALIKE, _SIMILAR = 0.01, 0.3  # the share of a value's effect that no other values can mimic
_INVOLVED = 0.25  # of the largest part in mimicking it
_TINY = 1e-300

_Variance = tuple[Floats, Floats]
"""Of each step, with its degrees of freedom."""


def uncertainties(misfit: Misfit, minimum: Minimum) -> tuple[Floats, Floats]:
    """Each step's standard error, and the half width of its confidence interval."""
    unit = minimum.slopes / minimum.effects
    gains = unit @ _inverse_gram(unit) / minimum.effects
    spectral, local = _by_frequency(misfit, minimum, gains), _by_part(minimum, gains)
    variance, freedom = np.where(spectral[0] >= local[0], spectral, local)
    variance, freedom = _sum([(variance, freedom), _from_inputs(misfit, minimum, gains)])
    errors = np.sqrt(variance)
    # The integrator is of first order, so half its step takes away half of its error.
    bias = 2 * (misfit.refined(minimum.steps)(minimum.steps) - minimum.residuals) @ gains
    return errors, errors * stdtrit(freedom, (1 + CONFIDENCE) / 2) + np.abs(bias)


def _inverse_gram(unit: Floats) -> Floats:
    return np.asarray(np.linalg.inv(unit.T @ unit + 1e-12 * np.eye(unit.shape[1])))


def _sum(parts: list[_Variance]) -> _Variance:
    """With the degrees of freedom by Welch and Satterthwaite."""
    variances, freedoms = np.array(parts).transpose(1, 0, 2)
    total = variances.sum(axis=0)
    spread = ((variances / (total + _TINY)) ** 2 / freedoms).sum(axis=0)
    return total, np.maximum(1 / (spread + 1e-9), 1.0)


def _by_frequency(misfit: Misfit, minimum: Minimum, gains: Floats) -> _Variance:
    """Errors that last: the residuals' power in each octave, times the gains' power there.

    The fit has taken up some of the slow errors, so each octave counts only what it left free.
    Signals that share their rows are taken together, since their errors may be the same.
    """
    basis, count = np.linalg.qr(minimum.slopes)[0], gains.shape[1]
    together = defaultdict(list)
    for series in misfit.series:
        if series.known.any():
            together[series.log, series.known.tobytes()].append(series.place)
    parts = []
    for places in together.values():
        errors, gain, taken = (
            dct(np.array([whole[place] for place in places]), axis=1, norm="ortho")
            for whole in (minimum.residuals, gains, basis)
        )
        edges = [0, _LOWEST_BAND + count]
        while edges[-1] < errors.shape[1]:
            edges.append(2 * edges[-1])
        for band in (slice(*pair) for pair in pairwise(edges)):
            free = np.maximum((1 - np.square(taken[:, band]).sum(axis=2)).sum(axis=1), 1.0)
            scaled = errors[:, band] / np.sqrt(free)[:, None]
            variance = np.einsum("ij,ifk,jfk->k", scaled @ scaled.T, gain[:, band], gain[:, band])
            parts.append((np.abs(variance), np.full(count, free.min())))
    return _sum(parts)


def _by_part(minimum: Minimum, gains: Floats) -> _Variance:
    """Errors that gather where a value shows, as in a step's first moments (clustered)."""
    pulls = np.array_split(gains * minimum.residuals[:, None], _PARTS)
    variance = np.square([pull.sum(axis=0) for pull in pulls]).sum(axis=0)
    return variance * _PARTS / (_PARTS - 1), np.full(len(variance), _PARTS - 1.0)


def _from_inputs(misfit: Misfit, minimum: Minimum, gains: Floats) -> _Variance:
    """The model sums its inputs' noise into a drift that the fit takes up, so it is drawn anew.

    Slow noise hides in an input. If the fit left more drift than the draws would, they are scaled.
    """
    count = gains.shape[1]
    if not misfit.has_noisy_inputs:
        return np.zeros(count), np.ones(count)
    random, moves, drifts = np.random.default_rng(0), [], []
    for _ in range(_DRAWS):
        change = misfit.disturbed(random)(minimum.steps) - minimum.residuals
        moves.append(change @ gains)
        drifts.append(_drift(misfit, change - minimum.slopes @ moves[-1]))
    hidden = _drift(misfit, minimum.residuals) / max(float(np.mean(drifts)), _TINY**0.5)
    variance = np.square(moves).mean(axis=0) * np.clip(hidden, 1.0, _MOST_HIDDEN)
    return variance, np.full(count, float(_LOWEST_BAND if hidden > 1 else _DRAWS))


def _drift(misfit: Misfit, residuals: Floats) -> float:
    """The power in the slowest cosines, beyond that of the rest."""
    drift = 0.0
    for series in misfit.series:
        if series.known.sum() > 4 * _LOWEST_BAND:
            power = dct(residuals[series.place], norm="ortho") ** 2
            drift += float((power[: 2 * _LOWEST_BAND] - power[2 * _LOWEST_BAND :].mean()).sum())
    return drift


def alike(minimum: Minimum, vague: Flags) -> list[list[int]]:
    """Groups of values that mimic one another: almost wholly, or enough to leave one `vague`."""
    inverse = _inverse_gram(minimum.slopes / minimum.effects)
    own = 1 / np.sqrt(np.diag(inverse))
    mimicked = (own < _ALIKE) | (vague & (own < _SIMILAR))
    parts = np.abs(inverse - np.diag(np.diag(inverse)))
    links = mimicked[:, None] & (parts > _INVOLVED * parts.max(axis=1, keepdims=True))
    count, labels = connected_components(links, directed=False)
    groups = [np.flatnonzero(labels == label).tolist() for label in range(count)]
    return [group for group in groups if len(group) > 1]
