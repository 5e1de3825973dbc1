"""Cuts a catalog down to some of its resources and products."""

from dataclasses import replace

import numpy as np

from app.domain.arrays import Floats, Ints, gather, offsets
from app.domain.demand.catalog import Catalog
from app.domain.demand.choices import taken


def subset(catalog: Catalog, resources: Ints, products: Ints, weights: Floats) -> Catalog:
    """Both are positions, in rising order, and each product uses some of these resources.

    A product loses its other resources, and their share of its fare. `weights` is by resource of
    the whole catalog, and sets those shares.
    """
    position = np.full(len(catalog.resources), -1)
    position[resources] = np.arange(len(resources))
    starts, entries = gather(catalog.starts, products)
    legs, users = catalog.legs[entries], np.repeat(np.arange(len(products)), np.diff(starts))
    kept = position[legs] >= 0
    whole, own = (np.bincount(users, weights[legs] * on, len(products)) for on in (1, kept))
    curves, on_hand = catalog.cancel_curves, catalog.on_hand_cancel_probability
    refunds = catalog.refund_share
    prices = catalog.prices and catalog.prices.subset(products)
    return replace(
        catalog,
        resources=[catalog.resources[resource] for resource in resources.tolist()],
        closes_at=catalog.closes_at[resources],
        distances=catalog.distances[resources],
        products=[catalog.products[product] for product in products.tolist()],
        starts=offsets(np.bincount(users[kept], minlength=len(products))),
        legs=position[legs[kept]],
        fares=catalog.fares[products] * (own / whole),
        keep_probability=catalog.keep_probability[products],
        show_probability=catalog.show_probability[products],
        denied_penalty=catalog.denied_penalty[products],
        arrivals=taken(catalog.arrivals, products),
        choices=catalog.choices and catalog.choices.subset(products),
        prices=prices if prices and prices.is_priced.any() else None,
        cancel_curves=curves and replace(curves, curve=curves.curve[products]),
        refund_share=None if refunds is None else refunds[products],
        on_hand_cancel_probability=None if on_hand is None else on_hand[products],
    )
