"""TOML documents checked against pydantic models, with messages that name the key."""

import json
import re
import tomllib
import typing
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, ValidationError
from pydantic_core import ErrorDetails

from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.text import EIGHT_BIT, decoded

Key = tuple[str | int, ...]
Document = dict[str, Any]
Model = TypeVar("Model", bound=BaseModel)
_MOST_PROBLEMS = 10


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


def validate(model: type[Model], document: Document, source: str) -> Model:
    """The document as a model, or one error that lists what is wrong, key by key."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause, so it goes first.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        problems = list(dict.fromkeys(_problem(model, detail) for detail in details))
    if len(problems) == 1:
        raise BgsError(f"{source}: {problems[0]}")
    shown = [f"  {problem}" for problem in problems[:_MOST_PROBLEMS]]
    raise BgsError("\n".join([f"{source}: {len(problems)} problems:", *shown]))


def _problem(model: type[BaseModel], detail: ErrorDetails) -> str:
    # Parts in <> or [] name the branch of a union or a table's key; they are not keys of the file.
    key = tuple(part for part in detail["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part)))
    match detail["type"]:
        case "extra_forbidden":
            known = list(_keys_at(model, key[:-1]))
            cause = "unknown key." + (suggest(str(key[-1]), known, 1) or f" Known here: {', '.join(known)}.")
        case "missing":
            cause = "is missing. Add it."
        case "value_error":
            cause = detail["msg"].removeprefix("Value error, ") + "."
        case "model_type" | "dict_type":
            cause = f"should be a table, not {detail['input']!r:.60}."
        case _:
            cause = f"{detail['msg'].removeprefix('Input ')} (got {detail['input']!r:.60})."
    return f"{dotted(key)}: {cause}" if key else cause


def _keys_at(annotation: Any, key: Key) -> Iterator[str]:
    """The keys that the table at `key` may have."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (dict, list):
        yield from _keys_at(arguments[-1], key[1:]) if key else ()
    elif origin is not None:
        for argument in arguments:
            yield from _keys_at(argument, key)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not key:
            yield from annotation.model_fields
        elif key[0] in annotation.model_fields:
            yield from _keys_at(annotation.model_fields[str(key[0])].annotation, key[1:])
