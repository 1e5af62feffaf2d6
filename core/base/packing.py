"""Plain data to bytes and back, and its fingerprint.

Plain data is numbers, text, arrays, containers, and the core's own dataclasses and named tuples.
Results folders are e-mailed, so pickle will not do: unpacking here calls nothing that the bytes
name, and makes only classes of the core. The bytes suit only the code that packed them.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from .remark import Remark, from_plain, to_plain

_CORE = __name__.removesuffix("base.packing")
_CONTAINERS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
# The kinds that a table's fields have.
_KINDS = {"float": float, "int": int, "str": str, "bool": bool}
_LENGTH_BYTES = 8


class UnpackableError(Exception):
    """A value is not plain data, or bytes are not what `pack` gave."""


def pack(value: Any) -> bytes:
    """A JSON outline of the value, followed by the bytes of its arrays."""
    packer = _Packer()
    outline = json.dumps(packer.outline(value), separators=(",", ":")).encode()
    return b"".join([len(outline).to_bytes(_LENGTH_BYTES, "big"), outline, *packer.blocks])


def unpack(content: bytes) -> Any:
    """The reverse of `pack`."""
    end = _LENGTH_BYTES + int.from_bytes(content[:_LENGTH_BYTES], "big")
    try:
        return _Unpacker(memoryview(content)[end:]).value(json.loads(content[_LENGTH_BYTES:end]))
    except (ValueError, TypeError, LookupError, AttributeError, ImportError) as error:
        raise UnpackableError(str(error)) from error


def fingerprint(*values: Any) -> str:
    """A short text that differs if any of these values does."""
    packer = _Packer(shares=False)
    digest = hashlib.sha256(json.dumps(packer.outline(values)).encode())
    for block in packer.blocks:
        digest.update(block)
    return digest.hexdigest()[:32]


class _Packer:
    """With `shares`, an object that is met twice is packed once."""

    def __init__(self, shares: bool = True) -> None:
        self.blocks: list[bytes] = []
        self._size = 0
        self._shares = shares
        self._seen: dict[int, tuple[int, Any]] = {}

    def outline(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if id(value) in self._seen:
            return ["same", self._seen[id(value)][0]]
        outline = self._compound(value)
        if self._shares:
            # The value is held too, or its id could pass to another.
            self._seen[id(value)] = len(self._seen), value
        return outline

    def _compound(self, value: Any) -> list[Any]:
        kind = type(value)
        if isinstance(value, np.ndarray):
            return self._array(value)
        if kind is Remark:
            return ["remark", to_plain(value)]
        if kind is type and value in _KINDS.values():
            return ["kind", value.__name__]
        if kind in (list, tuple):
            return [kind.__name__, [self.outline(each) for each in value]]
        if kind in (set, frozenset):
            return [kind.__name__, [self.outline(each) for each in sorted(value, key=repr)]]
        if isinstance(value, Mapping):
            return ["dict", [self.outline(each) for pair in value.items() for each in pair]]
        if kind.__module__.startswith("scipy.sparse"):
            rows = value.tocsr()
            parts = [self.outline(each) for each in (rows.data, rows.indices, rows.indptr)]
            return ["sparse", kind.__name__, [int(size) for size in rows.shape], parts]
        if kind.__module__.startswith(_CORE) and (members := _members(value)) is not None:
            name = f"{kind.__module__.removeprefix(_CORE)}:{kind.__name__}"
            return ["object", name, [self.outline(each) for each in members]]
        raise UnpackableError(f"{kind.__name__} is not plain data")

    def _array(self, array: np.ndarray) -> list[Any]:
        if array.dtype == object:
            items = array.ravel().tolist()
            is_text = set(map(type, items)) <= {str}
            return ["cells", array.shape, items if is_text else [*map(self.outline, items)]]
        # Sums depend in their last digit on the order in memory, so that is kept.
        is_fortran = self._shares and np.isfortran(array)
        self.blocks.append(array.tobytes("F" if is_fortran else "C"))
        start, self._size = self._size, self._size + array.nbytes
        return ["array", array.dtype.str, array.shape, is_fortran, start, self._size]


def _members(value: Any) -> list[Any] | None:
    kind: Any = type(value)
    if is_dataclass(value):
        return [getattr(value, name) for name in _field_names(kind)]
    if isinstance(value, Enum):
        return [value.name]
    return list(value) if isinstance(value, tuple) else None


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind))


class _Unpacker:
    def __init__(self, blocks: memoryview) -> None:
        self._blocks = blocks
        self._seen: list[Any] = []

    def value(self, outline: Any) -> Any:
        if not isinstance(outline, list):
            return outline
        if outline[0] == "same":
            return self._seen[outline[1]]
        value = self._compound(*outline)
        self._seen.append(value)
        return value

    def _compound(self, kind: str, *parts: Any) -> Any:
        if kind == "array":
            dtype, shape, is_fortran, start, stop = parts
            flat = np.frombuffer(self._blocks[start:stop], dtype).copy()
            return flat.reshape(shape, order="F" if is_fortran else "C")
        if kind == "remark":
            return from_plain(parts[0])
        if kind == "kind":
            return _KINDS[parts[0]]
        members = [self.value(each) for each in parts[-1]]
        if kind == "cells":
            return np.fromiter(members, dtype=object, count=len(members)).reshape(parts[0])
        if kind == "dict":
            return dict(zip(members[::2], members[1::2], strict=True))
        if kind == "sparse":
            return _sparse(parts[0], tuple(parts[1]), tuple(members))
        if kind == "object":
            return _instance(_class_named(parts[0]), members)
        return _CONTAINERS[kind](members)


def _sparse(name: str, shape: tuple[int, ...], parts: tuple[Any, ...]) -> Any:
    from scipy import sparse

    layout, _, flavour = name.partition("_")
    rows = (sparse.csr_array if flavour == "array" else sparse.csr_matrix)(parts, shape=shape)
    rows.check_format(full_check=True)
    return {"csr": rows.tocsr, "csc": rows.tocsc, "coo": rows.tocoo, "dia": rows.todia}[layout]()


@cache
def _class_named(name: str) -> Any:
    module, _, own_name = name.partition(":")
    kind = getattr(import_module(_CORE + module), own_name)
    if not (isinstance(kind, type) and kind.__module__.startswith(_CORE)):
        raise TypeError(f"{name} is not a class of the core")
    return kind


def _instance(kind: Any, members: list[Any]) -> Any:
    if issubclass(kind, Enum):
        return kind[members[0]]
    if issubclass(kind, tuple):
        return tuple.__new__(kind, members)
    instance = object.__new__(kind)
    for name, member in zip(_field_names(kind), members, strict=True):
        object.__setattr__(instance, name, member)
    return instance
