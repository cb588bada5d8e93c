import abc
import functools
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arguments import Rows


class Picks(NamedTuple):
    """The rows to take from one side of a join."""

    rows: Rows | None
    """None is every row, in order."""
    has_gaps: bool = False
    """Whether some row is -1, which gives NULL."""


class Frame(abc.ABC):
    """A frame as a list of columns, each in a form of its library's that `read_column` takes."""

    library: str
    names: list[Hashable]
    columns: list[Any]

    @functools.cached_property
    def exported(self) -> dict[int, Any]:
        """What `to_arrow` gave for the columns at these positions, so that a Lookup asks once."""
        return {}

    def position_of(self, name: Hashable, argument: str) -> int:
        """As in pandas, "k" also names the column ("k", "") of a frame with two levels of names."""
        positions = [
            i
            for i, own in enumerate(self.names)
            if own == name or (isinstance(own, tuple) and own == (name, *[""] * (len(own) - 1)))
        ]
        if not positions:
            raise KeyError(f"{argument} has no column {name!r}")
        if len(positions) > 1:
            raise ValueError(f"{argument} has {len(positions)} columns named {name!r}")
        return positions[0]

    def expose(self, names: list[Hashable]) -> None:  # noqa: B027
        """Makes columns of any of these keys that the frame holds in another way."""

    @abc.abstractmethod
    def take(self, columns: list[Any], picks: Picks, threads: int) -> list[Any]:
        """New columns, which share no memory with the old."""

    @abc.abstractmethod
    def assemble(self, names: list[Hashable], columns: list[Any]) -> Any:
        """A frame of this one's kind."""

    @abc.abstractmethod
    def first_value(self, column: Any) -> object:
        """As a Python object, for a message."""

    def type_of(self, column: Any) -> object:
        """For a message."""
        return column.dtype

    def holds_objects(self, column: Any) -> bool:
        """Whether the column's values are Python objects."""
        return False

    def to_objects(self, column: Any) -> NDArray[np.object_]:
        """The values of a column that holds objects, with None for NULL."""
        raise NotImplementedError

    def from_objects(self, objects: NDArray[np.object_]) -> Any:
        """Only pandas takes the objects of another library as they are."""
        raise NotImplementedError

    @abc.abstractmethod
    def to_arrow(self, column: Any, label: str) -> Any:
        """A pyarrow array of the same values, chunked or not."""

    @abc.abstractmethod
    def from_arrow(self, array: Any) -> Any:
        """A column of the same values as a chunked array, whose chunks share any dictionary."""

    @abc.abstractmethod
    def common_types(self, head: Any, tail: Any) -> Iterable[Any]:
        """The types to try for a column that has the values of both, the most fitting first."""

    @abc.abstractmethod
    def cast(self, column: Any, dtype: Any) -> Any | None:
        """The column itself if it has that type, and None if the library refuses. It may round."""

    @abc.abstractmethod
    def concat(self, head: Any, tail: Any) -> Any:
        """The two have one type."""
