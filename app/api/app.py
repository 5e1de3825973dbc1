"""Assembles the application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app.api import openapi, problems
from app.api.edge import Edge
from app.api.queries import check_route_query
from app.api.routes import (
    bookings,
    browsing,
    capacity,
    changes,
    checkout,
    disruptions,
    editing,
    exports,
    groups,
    health,
    history,
    inventories,
    keys,
    learning,
    management,
    opentravel,
    optimising,
    performance,
    selling,
    shadow,
    webhooks,
)
from app.console.serving import add_console
from app.logs import configure_logs
from app.services.runtime.pacing import pacer
from app.services.runtime.service import Service
from app.settings import Settings


def create_app() -> Edge:
    settings = Settings()
    configure_logs(settings.log_level)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.service = service = Service(settings)
        pacer.turn_on()
        yield
        await service.close()

    app = FastAPIOffline(
        title="Yieldgate",
        version=version("yieldgate"),
        description="Accepts or denies bookings for airline networks, hotels and air cargo.",
        lifespan=lifespan,
        root_path=settings.root_path,
        dependencies=[Depends(check_route_query)],
        redoc_url=None,
        # The validator badge would be fetched from another host.
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(problems.HANDLED, problems.handle),
    )
    for routes in (
        inventories,
        editing,
        selling,
        bookings,
        checkout,
        groups,
        capacity,
        changes,
        webhooks,
        optimising,
        management,
        performance,
        disruptions,
        history,
        exports,
        learning,
        browsing,
        keys,
        opentravel,
        shadow,
        health,
    ):
        app.include_router(routes.router)
    add_console(app)
    app.openapi = partial(openapi.specification, app)  # type: ignore[method-assign]
    return Edge(app, log_every_request=settings.log_level == "debug")
