"""TOML documents checked against pydantic models, with messages that name the key."""

import json
import re
import tomllib
import typing
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError, listed, suggest
from bgs_pipeline.core.text import EIGHT_BIT, decoded

Key = tuple[str | int, ...]
Document = dict[str, Any]
Model = TypeVar("Model", bound=BaseModel)


class Strict(BaseModel):
    """A table of a TOML file in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", validate_default=True, allow_inf_nan=False, defer_build=True)


def _ordered(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError("give the first year, then the last")
    return years


Year = Annotated[int, Field(ge=limits.FIRST_YEAR + 10, le=limits.LAST_YEAR - 10)]
Day = Annotated[date, Field(ge=date(limits.FIRST_YEAR + 10, 1, 1), le=date(limits.LAST_YEAR - 10, 12, 31))]
YearSpan = Annotated[tuple[Year, Year], AfterValidator(_ordered)]

ONE, SEVERAL = "<one>", "<several>"
ONE_OR_SEVERAL = Discriminator(lambda given: SEVERAL if isinstance(given, list | tuple | dict) else ONE)
"""For a key that takes a number, or else a list or table of them. Only the form that was given is judged."""


def dotted(key: Sequence[str | int]) -> str:
    """A key as TOML spells it. List positions count from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:
            text += "." + (part if re.fullmatch(r"[\w-]+", part) else json.dumps(part, ensure_ascii=False))
    return text.removeprefix(".")


def read_toml_text(path: Path) -> str:
    """Return the text of a TOML file as an editor on any system saves it."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.TOML_BYTES + 1)
    except OSError as error:
        raise BgsError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limits.TOML_BYTES:
        raise BgsError(f"{path}: larger than the limit of {limits.TOML_BYTES // limits.MB} MB for a TOML file.")
    return str(decoded(data, str(path), [*EIGHT_BIT, "utf_16"]))


def read_toml(path: Path, parse_float: Callable[[str], float] = float) -> Document:
    text = read_toml_text(path)
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except ValueError as error:
        raise BgsError(f"{path}: not valid TOML: {error}.") from None
    except RecursionError:
        raise BgsError(f"{path}: its lists or tables are nested too deeply.") from None


class ProblemsError(ValueError):
    """All that one validator found wrong, each in one of its arguments."""


def require_none(found: Iterable[str]) -> None:
    """For a validator: fail with every problem that was found."""
    if texts := list(found):
        raise ProblemsError(*texts)


def in_one_message(source: str, found: Iterable[str]) -> str:
    first, *others = texts = list(dict.fromkeys(found))
    return "\n  ".join([f"{source}: {len(texts)} problems:", *texts]) if others else f"{source}: {first}"


def validate(model: type[Model], document: Document, source: str) -> Model:
    """The document as a model, or one error that lists what is wrong, key by key."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise BgsError(in_one_message(source, _worded(model, error.errors()))) from None


def problems(model: type[BaseModel], document: Document, pending: object = ...) -> list[str]:
    """What is wrong with a document, except for the keys whose value is `pending`."""
    try:
        model.model_validate(document)
    except ValidationError as error:
        return _worded(model, [detail for detail in error.errors() if detail["input"] != pending])
    return []


def _worded(model: type[BaseModel], details: list[ErrorDetails]) -> list[str]:
    """One line for each problem. The entries of a list that are wrong in the same way share a line."""
    alike: dict[tuple[Key, str], dict[Key, str]] = {}
    # A misspelt key also shows up as a missing one; the misspelling is the cause, so it goes first.
    for detail in sorted(details, key=lambda detail: detail["type"] != "extra_forbidden"):
        # Parts in <> or [] name the branch of a union or a table's key; they are not keys of the file.
        key = tuple(part for part in detail["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part)))
        error = detail.get("ctx", {}).get("error")
        causes = (
            [f"{each}." for each in error.args] if isinstance(error, ProblemsError) else [_cause(model, key, detail)]
        )
        for cause in causes:
            group = (key[:-1], detail["msg"]) if key and isinstance(key[-1], int) else (key, cause)
            alike.setdefault(group, {})[key] = cause
    lines = []
    for entries in alike.values():
        (key, cause), *others = entries.items()
        more = f" Check {listed([dotted(other[-1:]) for other, _ in others], 12)} too." if others else ""
        lines.append((f"{dotted(key)}: {cause}" if key else cause) + more)
    return lines


def _cause(model: type[BaseModel], key: Key, detail: ErrorDetails) -> str:
    match detail["type"]:
        case "extra_forbidden":
            known = list(_fields_at(model, key[:-1]))
            cause = "unknown key." + (suggest(str(key[-1]), known, 1) or f" Known here: {', '.join(known)}.")
        case "missing":
            cause = f"is missing. Add it{_what_it_takes(model, key)}."
        case "value_error":
            cause = detail["msg"].removeprefix("Value error, ") + "."
        case "model_type" | "dict_type":
            cause = f"should be a table, not {detail['input']!r:.60}."
        case _:
            cause = f"{detail['msg'].removeprefix('Input ')} (got {detail['input']!r:.60})."
    return cause


def _choices(annotation: Any) -> str:
    """The values that a setting may have, as TOML spells them; empty if it is not a choice among a few."""
    if annotation is bool:
        return "true or false"
    values = typing.get_args(annotation) if typing.get_origin(annotation) is Literal else ()
    return " or ".join(json.dumps(value) for value in values)


def _what_it_takes(model: type[BaseModel], key: Key) -> str:
    """A missing setting's choices, or the keys that a missing table needs."""
    field = _fields_at(model, key[:-1]).get(str(key[-1]))
    if field and (choices := _choices(field.annotation)):
        return f", as {choices}"
    needed = [
        f"{name} ({choices})" if (choices := _choices(each.annotation)) else name
        for name, each in _fields_at(model, key).items()
        if each.is_required()
    ]
    return f", with {', '.join(needed)}" if needed else ""


def _fields_at(annotation: Any, key: Key) -> dict[str, FieldInfo]:
    """The keys that the table at `key` may have."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (dict, list):
        return _fields_at(arguments[-1], key[1:]) if key else {}
    if origin is not None:
        return {name: field for argument in arguments for name, field in _fields_at(argument, key).items()}
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not key:
            return dict(annotation.model_fields)
        if key[0] in annotation.model_fields:
            return _fields_at(annotation.model_fields[str(key[0])].annotation, key[1:])
    return {}
