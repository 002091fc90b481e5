"""The size of a Parquet file once decompressed. Its footer states it, and Polars does not tell.

The footer is a `FileMetaData` struct in Thrift's compact protocol.
"""

import io
from typing import Any

_ROW_GROUPS, _TOTAL_BYTE_SIZE = 4, 2  # field numbers in parquet.thrift
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)


def decompressed_size(data: bytes) -> int:
    """Raises ValueError if there is no sound footer."""
    length = int.from_bytes(data[-8:-4], "little")
    try:
        metadata = _struct(io.BytesIO(data[-8 - length : -8]))
        return int(sum(group[_TOTAL_BYTE_SIZE] for group in metadata[_ROW_GROUPS]))
    except (LookupError, TypeError, OverflowError, RecursionError):
        raise ValueError("its footer is damaged") from None


def _struct(footer: io.BytesIO) -> dict[int, Any]:
    fields, number = {}, 0
    while head := footer.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _value(footer, _I16)
        fields[number] = kind == _TRUE if kind in (_TRUE, _FALSE) else _value(footer, kind)
    return fields


def _value(footer: io.BytesIO, kind: int) -> Any:
    if kind in (_I16, _I32, _I64):
        zigzag = _varint(footer)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (_LIST, _SET):
        count, inner = divmod(footer.read(1)[0], 16)
        return [_value(footer, inner) for _ in range(_varint(footer) if count == 15 else count)]
    if kind == _STRUCT:
        return _struct(footer)
    if kind == _BINARY:
        return footer.read(_varint(footer))
    width = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}[kind]
    return footer.read(width)[width - 1]


def _varint(footer: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = footer.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise OverflowError
