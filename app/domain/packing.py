"""The stored form of controls and histories: a zip of NumPy arrays and JSON, with no pickle.

Class and field names are part of this format. A new field needs a default.
"""

import dataclasses
import io
import zipfile
import zlib
from typing import Any, TypeVar

import numpy as np
import orjson

T = TypeVar("T")

FORMAT = 1
_CLASS, _ARRAY, _MAPPING = "$class", "$array", "$mapping"

_stored_classes: dict[str, type] = {}


class Corrupt(Exception):
    pass


def stored(cls: type[T]) -> type[T]:
    """Allows a dataclass in stored controls. No other class is ever built from stored bytes."""
    _stored_classes[cls.__name__] = cls
    return cls


def pack(value: object) -> bytes:
    arrays: dict[str, Any] = {}
    outline = orjson.dumps({"format": FORMAT, "value": _outline(value, arrays)})
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, outline=np.frombuffer(outline, np.uint8), **arrays)
    return buffer.getvalue()


def unpack(packed: bytes) -> Any:
    try:
        # The zip's checksums are verified as each array is read.
        with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
            outline = orjson.loads(arrays["outline"].tobytes())
            if outline["format"] != FORMAT:
                raise ValueError(f"unknown format {outline['format']}")
            return _restore(outline["value"], arrays)
    except (
        zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, TypeError,
        ValueError,
    ) as error:  # fmt: skip
        raise Corrupt(str(error)) from error


def _outline(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {_ARRAY: name}
    if dataclasses.is_dataclass(value):
        fields = {
            f.name: _outline(getattr(value, f.name), arrays) for f in dataclasses.fields(value)
        }
        return {_CLASS: type(value).__name__, **fields}
    if isinstance(value, dict):
        # Wrapped, because its keys are users' text and could look like one of the markers.
        return {_MAPPING: {key: _outline(item, arrays) for key, item in value.items()}}
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_outline(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _restore(value: Any, arrays: Any) -> Any:
    if isinstance(value, list) and value and not isinstance(value[0], str):
        return [_restore(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if _ARRAY in value:
        return arrays[value[_ARRAY]]
    if _MAPPING in value:
        return {key: _restore(item, arrays) for key, item in value[_MAPPING].items()}
    stored_class = _stored_classes[value.pop(_CLASS)]
    return stored_class(**{name: _restore(item, arrays) for name, item in value.items()})
