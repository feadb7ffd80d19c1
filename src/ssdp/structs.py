"""Groups of arrays and numbers that kernels take by reference.

numba passes a named tuple field by field, some 200 words for a river and its lanes. That took most
of the time of compiling, and of a short call. Its own `StructRef` needs reference counting, which
kernels go without. So a `Struct` lays its fields out in one block, and kernels get its address.
"""

import struct
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)
_NUMBERS = {float: types.float64, int: types.int64, bool: types.int64}


@dataclass_transform(frozen_default=True, eq_default=False)
class Struct:
    """A frozen dataclass of C-ordered arrays, numbers and other structs."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False)(cls)

    def __getstate__(self) -> dict[str, Any]:
        # A copy has its arrays elsewhere, so it must not inherit the block.
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @cached_property
    def _layout(self) -> tuple[tuple, np.ndarray]:
        """Return each field's name and kind, and the block: an array's address, then its shape."""
        kinds, words = [], list[int]()
        for field in fields(self):  # type: ignore[arg-type]
            value, kind = getattr(self, field.name), field.type
            if kind is float:
                words += struct.unpack("q", struct.pack("d", value))
            elif kind in _NUMBERS:
                words.append(int(value))
            elif isinstance(value, Struct):
                kind = value._numba_type_
                words.append(value._address)
            elif value.flags.c_contiguous and value.flags.aligned:
                kind = value.dtype, value.ndim, not value.flags.writeable
                words += value.ctypes.data, *value.shape
            else:
                raise TypeError(f"{type(self).__name__}.{field.name} must be in C order")
            kinds.append((field.name, kind))
        return tuple(kinds), np.array(words, np.int64)

    @cached_property
    def _numba_type_(self) -> "_StructType":
        return _type_of(type(self).__name__, self._layout[0])

    @cached_property
    def _address(self) -> int:
        # Two threads may lay out a struct at once. All must use the block that is kept.
        return self.__dict__.setdefault("_block", self._layout[1]).ctypes.data


class _StructType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, types.Type], ...]) -> None:
        self.members = members
        super().__init__(name)

    @property
    def key(self) -> tuple:
        return self.name, self.members

    @property
    def mangling_args(self) -> tuple[str, list[types.Type]]:
        return self.name, [member for _, member in self.members]

    def find(self, name: str) -> tuple[types.Type | None, int]:
        """Return a field's type, and its first word in the block."""
        word = 0
        for other, member in self.members:
            if other == name:
                return member, word
            word += 1 + getattr(member, "ndim", 0)
        return None, word


@cache
def _type_of(name: str, kinds: tuple) -> _StructType:
    def member(kind: Any) -> types.Type:
        if isinstance(kind, tuple):
            return types.Array(from_dtype(kind[0]), kind[1], "C", readonly=kind[2])
        return _NUMBERS.get(kind, kind)

    return _StructType(name, tuple((field, member(kind)) for field, kind in kinds))


register_model(_StructType)(models.OpaqueModel)


@unbox(_StructType)
def _unbox(_: _StructType, instance: ir.Value, call: Any) -> NativeValue:
    address = call.pyapi.object_getattr_string(instance, "_address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer, is_error=call.pyapi.c_api_error())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> types.Type | None:
        return kind.find(name)[0]


@lower_getattr_generic(_StructType)
def _read(context: Any, builder: Any, kind: _StructType, block: ir.Value, name: str) -> ir.Value:
    member: Any
    member, first = kind.find(name)

    def load(word: int, as_type: ir.Type) -> ir.Value:
        place = builder.gep(builder.bitcast(block, _WORD.as_pointer()), [_WORD(first + word)])
        value = builder.load(builder.bitcast(place, as_type.as_pointer()))
        # The block never changes, and knowing so lets loops over its arrays vectorise.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(member, types.Array):
        return load(0, context.get_value_type(member))
    item = context.get_data_type(member.dtype)
    shape = [load(1 + axis, _WORD) for axis in range(member.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(member)(context, builder)
    populate_array(array, load(0, item.as_pointer()), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()
