"""Structured arrays whose rows mypy can check. Kernels read fields as attributes, and numpy code by name."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast, get_args, overload

import numpy as np


class Record:
    """A subclass's annotations are the fields; `Annotated` gives a narrower format. It is never instantiated."""

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
        def __setitem__(self, field: str, value: Any) -> None: ...
        def tolist(self) -> tuple[Any, ...]: ...


Row = TypeVar("Row", bound=Record)


class Table(np.ndarray[Any, Any], Generic[Row]):
    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, key: int | np.integer[Any]) -> Row: ...
        @overload
        def __getitem__(self, key: object) -> Any: ...
        def __getitem__(self, key: object) -> Any: ...
        def __iter__(self) -> Iterator[Row]: ...  # type: ignore[override]


def table(record: type[Row], rows: int | tuple[int, int] | Sequence[tuple[float, ...]]) -> Table[Row]:
    """Of these rows, or of so many rows of zeros."""
    kinds = record.__annotations__.items()
    fields = np.dtype([(name, (get_args(kind) or (kind,))[-1]) for name, kind in kinds], align=True)
    return cast(Table[Row], np.array(rows, fields) if isinstance(rows, list) else np.zeros(cast(int, rows), fields))
