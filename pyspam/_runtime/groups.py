"""Things that are joined into groups, a pair at a time."""

from __future__ import annotations

from collections.abc import Hashable


class Groups:
    def __init__(self) -> None:
        self._above: dict[Hashable, Hashable] = {}

    def head(self, member: Hashable) -> Hashable:
        """The same for all of one group."""
        while (above := self._above.setdefault(member, member)) != member:
            self._above[member] = self._above[above]
            member = above
        return member

    def join(self, first: Hashable, second: Hashable) -> bool:
        """False if they were in one group already."""
        first, second = self.head(first), self.head(second)
        self._above[first] = second
        return first != second
