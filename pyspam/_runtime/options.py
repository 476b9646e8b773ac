"""Options that travel together are frozen dataclasses. This fills one from a function's ``**options``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Group = TypeVar("Group", bound="DataclassInstance")


def take(group: type[Group], keywords: dict[str, Any]) -> Group:
    """Moves the group's fields out of `keywords`."""
    return group(**{field.name: keywords.pop(field.name) for field in fields(group) if field.name in keywords})


def refuse_rest(keywords: Mapping[str, object]) -> None:
    if keywords:
        raise TypeError(f"unexpected keyword argument '{min(keywords)}'")
