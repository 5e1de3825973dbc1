"""Estimates a choice's shares or weights from what each visit was shown, and what it bought.

A visit in period t of lead time, shown the set S, buys product j with probability

    serious[t] * P(j | S) * demand ratio of j at its price

`app.domain.demand.choices` defines P. `serious` is the share of visits that are shoppers at all,
and not repeated searches, robots, or people for whom even the cheapest fare is too dear.

All parameters are scaled to a standard normal prior. The estimate is the posterior's mode, and the
uncertainty that of the normal law with the same curvature there (Laplace's approximation).
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit

from app.domain.arrays import Floats, Ints
from app.forecasting.offers.estimate import INTERVAL_ERRORS, Estimate

# The priors below are judgements, checked on the cases that `loadtests.learning` calls "tuning".
# Sales fall a little faster than the fare rises, so that without evidence nothing is closed.
_ELASTICITY = 1.2
# Of the logarithm of that elasticity: for the whole ladder, for its ends against its middle, and
# for each step of it.
_LADDER_DEVIATION, _TREND_DEVIATION, _STEP_DEVIATION = 0.6, 0.6, 0.5
# Of logit weights' logarithms: their common level, their slope in ln(fare), and each one's own.
_LEVEL_DEVIATION, _SLOPE_DEVIATION, _WEIGHT_DEVIATION = 2.0, 1.0, 1.0
# Of the log odds of `serious`: its level, and its change from one period to the next.
_SERIOUS_DEVIATION, _PERIOD_DEVIATION = 2.0, 0.25
# The step of a finite difference, in standard deviations.
_NUDGE = 1e-5
# Of the visits. A smaller share would make the likelihood too steep to search.
_FEWEST_LEAVE = 1e-3
# Keeps a logarithm or an exponential finite.
_LEAST, _MOST_EXPONENT = 1e-12, 30.0

Pullback = Callable[[Floats], Floats]
"""From a gradient in ln P, as sets by products, to that in the model's parameters."""


class Visits(NamedTuple):
    """A row stands for visits that were shown the same. Products are in rising order of fare."""

    period: Ints
    ratios: Floats
    """Rows by products: demand at its price over that at the listed one. 0 if it was not shown."""
    total: Floats
    bought: Floats
    """Rows by products."""


class ChoiceFit(NamedTuple):
    serious: Floats
    """By period, at the listed prices."""
    shares: Floats
    """By product, as the forecast has them: lowest-open shares, or weights over `no_purchase`."""
    buying: list[Estimate]
    """By product: the share of visits that buy it, in the set that `_Model.telling` has for it."""


class _Model(Protocol):
    size: int
    serious_odds: float
    """The prior's mean of the log odds of `serious`."""

    def chances(self, parameters: Floats, shown: Floats) -> tuple[Floats, Pullback]:
        """Sets by products: P(j | S)."""

    def telling(self, parameters: Floats) -> Floats:
        """By product, for each row of parameters: P(j | S) in the set that says most about j."""


class _LowestOpen:
    """Of those who would pay one fare, (its ratio to the next) ^ elasticity would pay the next."""

    serious_odds = 1.0

    def __init__(self, fares: Floats) -> None:
        self._steps = np.diff(np.log(fares))
        count = len(self._steps)
        height = np.linspace(-1, 1, count) * (count > 1)
        common = np.full(count, _LADDER_DEVIATION), _TREND_DEVIATION * height
        self.size, self._spread = count + 2, np.vstack([*common, _STEP_DEVIATION * np.eye(count)])

    def chances(self, parameters: Floats, shown: Floats) -> tuple[Floats, Pullback]:
        def pullback(gradient: Floats) -> Floats:
            from_here_up = gradient.sum(axis=0)[::-1].cumsum()[::-1]
            return self._spread @ (-self._losses(parameters) * from_here_up[1:])

        return shown * self.telling(parameters), pullback

    def telling(self, parameters: Floats) -> Floats:
        """That is any set in which it is the cheapest."""
        losses = np.insert(self._losses(parameters), 0, 0, axis=-1)
        return np.exp(-np.minimum(losses.cumsum(axis=-1), _MOST_EXPONENT))

    def _losses(self, parameters: Floats) -> Floats:
        exponents = np.minimum(parameters @ self._spread, _MOST_EXPONENT)
        return self._steps * _ELASTICITY * np.exp(exponents)


class _Logit:
    """Without evidence, half buy if all is open, and weights fall in proportion to the fare."""

    # Buying nothing has its own weight here, so it takes evidence to rule visits out.
    serious_odds = 4.0

    def __init__(self, fares: Floats) -> None:
        dearness, count = np.log(fares) - np.log(fares).mean(), len(fares)
        self.size, self._centre = count + 2, -dearness - np.log(np.exp(-dearness).sum())
        common = np.full(count, _LEVEL_DEVIATION), _SLOPE_DEVIATION * dearness
        self._spread = np.vstack([*common, _WEIGHT_DEVIATION * np.eye(count)])

    def chances(self, parameters: Floats, shown: Floats) -> tuple[Floats, Pullback]:
        def pullback(gradient: Floats) -> Floats:
            return self._spread @ (gradient.sum(axis=0) - gradient.sum(axis=1) @ chances)

        chances = _in_proportion(shown * self.weights(parameters))
        return chances, pullback

    def telling(self, parameters: Floats) -> Floats:
        """That is the set of all."""
        return _in_proportion(self.weights(parameters))

    def weights(self, parameters: Floats) -> Floats:
        exponents = self._centre + parameters @ self._spread
        return np.exp(np.clip(exponents, -_MOST_EXPONENT, _MOST_EXPONENT))


def _in_proportion(weights: Floats) -> Floats:
    return weights / (1 + weights.sum(axis=-1, keepdims=True))


def fit_logit(visits: Visits, fares: Floats, periods: int) -> ChoiceFit:
    model = _Logit(fares)
    fit = _Posterior(model, visits, periods)
    return ChoiceFit(fit.serious(fit.mode), model.weights(fit.mode[: model.size]), fit.estimates())


def fit_lowest_open(visits: Visits, fares: Floats, periods: int, optimism: float) -> ChoiceFit:
    """The shares are those at which each fare sells `optimism` deviations better than estimated.

    A fare that is never the cheapest open one is never learnt about. This way it gets its turn
    for as long as it could be the best (Lai and Robbins, 1985).
    """
    rows, cheapest = np.arange(len(visits.total)), (visits.ratios > 0).argmax(axis=1)
    ratios, bought = np.zeros_like(visits.ratios), np.zeros_like(visits.bought)
    # Whoever took a dearer product would have paid for the cheapest too.
    ratios[rows, cheapest] = visits.ratios[rows, cheapest]
    bought[rows, cheapest] = visits.bought.sum(axis=1)
    fit = _Posterior(_LowestOpen(fares), visits._replace(ratios=ratios, bought=bought), periods)
    hoped = np.minimum.accumulate(fit.buying(optimism))
    serious = fit.serious(fit.mode) * hoped[0] / fit.buying()[0]
    return ChoiceFit(serious, (hoped - np.append(hoped[1:], 0)) / hoped[0], fit.estimates())


def _straightened(probabilities: Floats) -> Floats:
    """ln(-ln p), which is nearly linear in the parameters, and so nearly normal."""
    return np.log(-np.log(np.clip(probabilities, _LEAST, 1 - _LEAST)))


class _Posterior:
    """The parameters are the model's, and then one for each period."""

    def __init__(self, model: _Model, visits: Visits, periods: int) -> None:
        self._model, self._visits = model, visits
        self._shown = np.sign(visits.ratios)
        self._walk = np.triu(np.full((periods, periods), _PERIOD_DEVIATION))
        self._walk = np.vstack([np.full(periods, _SERIOUS_DEVIATION), self._walk[1:]])
        by_period = np.bincount(visits.period, visits.total, periods) + _LEAST
        self._by_period = by_period / by_period.sum()
        # The level is that of the usual visit, and not that of the first period.
        self._walk[1:] -= (self._walk[1:] @ self._by_period)[:, None]

        start = np.zeros(model.size + periods)
        self.mode: Floats = minimize(self._misfit, start, jac=True, method="L-BFGS-B").x
        curvature = approx_fprime(self.mode, lambda at: self._misfit(at)[1], _NUDGE)
        steepness, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        # Evidence is not taken to leave any direction vaguer than the prior did.
        deviations = (axes / np.sqrt(np.maximum(steepness, 1))).T
        moved = _straightened(self._buying(self.mode + _NUDGE * deviations))
        self._centre = _straightened(self._buying(self.mode))
        self._errors = np.linalg.norm(moved - self._centre, axis=0) / _NUDGE

    def serious(self, parameters: Floats) -> Floats:
        odds = self._model.serious_odds + parameters[..., self._model.size :] @ self._walk
        return expit(odds)

    def buying(self, errors: float = 0) -> Floats:
        """By product: this many standard errors above the estimate."""
        return np.exp(-np.exp(np.minimum(self._centre - errors * self._errors, _MOST_EXPONENT)))

    def estimates(self) -> list[Estimate]:
        columns = [self.buying(errors) for errors in (0, -INTERVAL_ERRORS, INTERVAL_ERRORS)]
        return [Estimate(*each) for each in np.column_stack(columns).tolist()]

    def _buying(self, parameters: Floats) -> Floats:
        serious = self.serious(parameters) @ self._by_period
        return self._model.telling(parameters[..., : self._model.size]) * serious[..., None]

    def _misfit(self, parameters: Floats) -> tuple[float, Floats]:
        """Minus the logarithm of the posterior density, and its gradient."""
        visits, serious = self._visits, self.serious(parameters)
        chances, pullback = self._model.chances(parameters[: self._model.size], self._shown)
        buys = chances * visits.ratios * serious[visits.period, None]
        buying, bought = buys.sum(axis=1), visits.bought.sum(axis=1)
        left = visits.total - bought
        # Below the listed price a row's probabilities can add up to more than 1. They are then
        # scaled down, and the logarithm of the share who leave goes on along its tangent.
        excess, leaves = np.maximum(buying, 1), np.maximum(1 - buying, _FEWEST_LEAVE)
        likelihood = (visits.bought * np.log(buys + _LEAST)).sum() - bought @ np.log(excess)
        likelihood += left @ (np.log(leaves) + (1 - buying - leaves) / leaves)

        gradient = visits.bought - buys * (left / leaves + bought * (buying > 1) / excess)[:, None]
        by_period = np.bincount(visits.period, gradient.sum(axis=1), len(serious))
        of_periods = self._walk @ (by_period * (1 - serious))
        slope = np.append(pullback(gradient), of_periods)
        return parameters @ parameters / 2 - likelihood, parameters - slope
