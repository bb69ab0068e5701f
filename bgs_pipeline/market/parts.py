"""One input of a calculation, with where it came from and what is known against it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from bgs_pipeline.core.findings import Findings

T = TypeVar("T")


class Unknown(NamedTuple):
    """An input that had to be estimated or borrowed, and how far off it may be."""

    term: str
    basis: str
    factors: Mapping[str, tuple[float, float]]
    """By the id of a figure or the name of a family, the lowest and the highest factor on its value."""


@dataclass
class Part(Generic[T]):
    """If it has no value, the findings say why."""

    value: T | None = None
    origin: str = ""
    findings: Findings = field(default_factory=Findings)
    sources: dict[tuple[str | int, ...], str] = field(default_factory=dict)
    """Who published each number, by its place in the value."""
    unknowns: list[Unknown] = field(default_factory=list)
