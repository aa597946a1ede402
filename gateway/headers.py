"""What the layers need of a request's headers, whichever parser read them."""

from collections.abc import Sequence
from typing import Protocol, overload


class Headers(Protocol):
    """A request's headers. Names are compared in any letter case."""

    def __contains__(self, name: str, /) -> bool: ...
    def getall(self, name: str, default: tuple[()], /) -> Sequence[str]: ...
    @overload
    def get(self, name: str, /) -> str | None: ...
    @overload
    def get(self, name: str, default: str, /) -> str: ...
