"""The stored form of controls and histories: a checksum, a JSON outline, then the arrays' bytes.

Class and field names are part of this format. A new field needs a default. NumPy's own files are
not used, as reading them from several threads at once can fail on Python 3.11.
"""

import dataclasses
import struct
import zlib
from math import prod
from typing import Any, TypeVar

import numpy as np
import orjson

T = TypeVar("T")

FORMAT = 1
_CHECKSUM, _LENGTH = struct.Struct("<I"), struct.Struct("<Q")
_CLASS, _ARRAY, _MAPPING = "$class", "$array", "$mapping"

_stored_classes: dict[str, type] = {}


class Corrupt(Exception):
    pass


def stored(cls: type[T]) -> type[T]:
    """Allows a dataclass in stored controls. No other class is ever built from stored bytes."""
    _stored_classes[cls.__name__] = cls
    return cls


def pack(value: object) -> bytes:
    body = bytearray()
    outline = orjson.dumps({"format": FORMAT, "value": _outline(value, body)})
    head = _LENGTH.pack(len(outline)) + outline
    return b"".join([_CHECKSUM.pack(zlib.crc32(body, zlib.crc32(head))), head, body])


def unpack(packed: bytes) -> Any:
    try:
        content = memoryview(packed)[_CHECKSUM.size :]
        if _CHECKSUM.unpack_from(packed) != (zlib.crc32(content),):
            raise ValueError("the checksum is wrong")
        end = _LENGTH.size + _LENGTH.unpack_from(content)[0]
        outline = orjson.loads(content[_LENGTH.size : end])
        if outline["format"] != FORMAT:
            raise ValueError(f"unknown format {outline['format']}")
        return _restore(outline["value"], content[end:])
    except (struct.error, KeyError, TypeError, ValueError) as error:
        raise Corrupt(str(error)) from error


def _outline(value: Any, body: bytearray) -> Any:
    if isinstance(value, np.ndarray):
        start = len(body)
        body += value.tobytes()
        return {_ARRAY: [value.dtype.str, value.shape, start]}
    if dataclasses.is_dataclass(value):
        fields = {f.name: _outline(getattr(value, f.name), body) for f in dataclasses.fields(value)}
        return {_CLASS: type(value).__name__, **fields}
    if isinstance(value, dict):
        # Wrapped, because its keys are users' text and could look like one of the markers.
        return {_MAPPING: {key: _outline(item, body) for key, item in value.items()}}
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_outline(item, body) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _restore(value: Any, body: memoryview) -> Any:
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_restore(item, body) for item in value]
    if not isinstance(value, dict):
        return value
    if _ARRAY in value:
        kind, shape, start = value[_ARRAY]
        return np.frombuffer(body, kind, prod(shape), start).reshape(shape).copy()
    if _MAPPING in value:
        return {key: _restore(item, body) for key, item in value[_MAPPING].items()}
    stored_class = _stored_classes[value.pop(_CLASS)]
    return stored_class(**{name: _restore(item, body) for name, item in value.items()})
