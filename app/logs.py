"""Structured logs: one JSON object a line on standard error, so users' text stays text."""

import logging
import sys
from contextlib import suppress

import structlog


class _Lines(structlog.WriteLogger):
    def msg(self, message: str) -> None:
        # On a full disk the log fails too, which must not change the caller's answer.
        with suppress(OSError):
            super().msg(message)

    debug = info = warning = error = exception = msg


def configure_logs(level: str) -> None:
    shared: list[structlog.typing.Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*shared, structlog.processors.JSONRenderer()],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Lines(sys.stderr),
    )
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=shared, processor=structlog.processors.JSONRenderer()
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
