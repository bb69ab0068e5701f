"""The inputs that can be given in two forms. A form that a case gives replaces the other one, which it inherited."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from bgs_pipeline.core.validation import Key
from bgs_pipeline.kinds.draft import Draft


class _Forms(NamedTuple):
    table: tuple[str, ...]
    """How the key of their table ends, with * for any name. Empty for the top of a case."""
    one: str
    other: str
    kind: str | None = None
    both_ways: bool = True


_FORMS = (
    _Forms(("markets", "*"), "capacity", "capacity_by_year"),
    _Forms(("markets", "*"), "forward_off_peak", "off_peak_ratio"),
    _Forms(("classes", "*"), "demand_design", "demand_revenue"),
    _Forms(("classes", "*", "summer_blocks"), "step", "current_rates"),
    _Forms(("classes", "*", "winter_blocks"), "step", "current_rates"),
    _Forms(("surcharges", "*"), "usd_per_mw_month", "cents_per_kwh"),
    _Forms(("products", "*"), "tranches", "target_mw", "tranches"),
    _Forms(("hourly",), "meter", "group", "bill"),
    _Forms((), "share", "tranches", "contract"),
    # An auction also brings a price, proxies and transmission, which a term alone does not replace.
    _Forms((), "auction", "start", "contract", both_ways=False),
    _Forms((), "auction", "months", "contract", both_ways=False),
)


def _ends_with(table: Key, ending: tuple[str, ...]) -> bool:
    if not ending or len(table) < len(ending):
        return table == ending
    return all(wanted in ("*", part) for wanted, part in zip(ending, table[-len(ending) :], strict=True))


def replaced_by(key: Key, kind: object) -> Iterator[Key]:
    """The keys of the other forms of the input at `key`, or of the input that `key` is a part of."""
    for depth, name in enumerate(key):
        for forms in _FORMS:
            if forms.kind in (None, kind) and _ends_with(key[:depth], forms.table):
                if name == forms.one:
                    yield (*key[:depth], forms.other)
                elif name == forms.other and forms.both_ways:
                    yield (*key[:depth], forms.one)


def _keys(key: Key, value: object) -> Iterator[Key]:
    """The keys that a value gives. An empty list or table gives nothing."""
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _keys((*key, name), part)
    elif value is not None and value != []:
        yield key


def replaced(changes: Mapping[Key, object], kind: object) -> list[Key]:
    return [other for at, value in changes.items() for key in _keys(at, value) for other in replaced_by(key, kind)]


def make_way(draft: Draft, changes: Mapping[Key, object], beside: Iterable[Key] = ()) -> None:
    """Drop the forms that `changes` are about to replace.

    A form that is named by them too, or by the changes `beside` them, stays: with both, validation refuses the case.
    """
    named = [*changes, *beside]
    for key in replaced(changes, draft.document.get("kind")):
        if draft.get(key) is not None and not any(each[: len(key)] == key for each in named):
            draft.remove(key)


def still_standing(earlier: Mapping[Key, object], later: Mapping[Key, object], kind: object) -> dict[Key, object]:
    """The earlier changes that the later ones do not replace."""
    gone = replaced(later, kind)
    return {key: value for key, value in earlier.items() if not any(key[: len(each)] == each for each in gone)}


def is_capacity_price(key: Key) -> bool:
    """Whether the key is a market's `capacity`, for which one number stands for both seasons."""
    return _ends_with(key, ("markets", "*", "capacity"))
