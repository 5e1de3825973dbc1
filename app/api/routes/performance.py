"""What a revenue manager looks at: the figures by date, one date, and an override beforehand."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Response

from app.api import examples
from app.api.access import TheService, admin_key, read_only
from app.api.inputs import FirstDate, LastDate, SmallBody
from app.api.openapi import body_of, responses
from app.api.outputs import json_response
from app.api.schemas.performance import DateDetail, OverridePreview, PerformanceReport
from app.domain.fields import Date, Name
from app.domain.inventory.override_terms import OverrideTerms
from app.domain.parsing import parse
from app.services.performance.detail import detail
from app.services.performance.reading import read_figures
from app.services.performance.report import By, report
from app.services.runtime.pacing import pacer

router = APIRouter(
    prefix="/v1/admin/inventories/{inventory_id}",
    tags=["Performance"],
    dependencies=[Depends(admin_key)],
)

Series = Annotated[
    Name | None, Query(description="Only this room type, leg or flight, named without its date.")
]


@router.get("/performance", responses=responses({200: PerformanceReport}))
def get_performance(
    inventory_id: str,
    service: TheService,
    first: FirstDate = None,
    last: LastDate = None,
    by: By = "date",
    series: Series = None,
    resource: Annotated[
        str | None,
        Query(max_length=300, description="Only this one, in place of the other filters."),
    ] = None,
) -> Response:
    """On the books, pickup, last year and the forecast. By default, for the next 90 dates."""
    state = service.cache.current(inventory_id)
    with pacer.long_work():
        figures = read_figures(
            service.database, service.books, state, first, last, series, resource
        )
        return json_response(report(figures, by))


@router.get("/performance/{date}", responses=responses({200: DateDetail}))
def get_date_detail(
    inventory_id: str,
    day: Annotated[Date, Path(alias="date")],
    service: TheService,
    series: Series = None,
) -> Response:
    """One night or departure: its booking curve, its prices and why, and what was refused."""
    state = service.cache.current(inventory_id)
    with pacer.long_work():
        figures = read_figures(service.database, service.books, state, day, day, series)
        return json_response(detail(service.database, figures))


@router.post(
    "/overrides/preview",
    openapi_extra=body_of(OverrideTerms, examples=examples.OVERRIDES),
    responses=responses({200: OverridePreview}),
)
@read_only
def preview_override(inventory_id: str, service: TheService, body: SmallBody) -> Response:
    """What an override would close or open, and what that would cost. It changes nothing."""
    # The solver takes a while to load, and most API processes never need it.
    from app.services.performance.preview import preview

    terms, state = parse(OverrideTerms, body), service.cache.current(inventory_id)
    return json_response(preview(service.database, state, terms))
