"""One message for all that a file leaves open, so that nobody learns of the flags one at a time."""

from collections.abc import Callable
from typing import Any

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import ReadOptions


class UnsettledError(BgsError):
    """An error that a flag ends. `trial` is any one answer, which serves only to find the next question."""

    def __init__(self, error: object, **trial: Any) -> None:
        super().__init__(str(error))
        self.trial = trial


def asking_once(read: Callable[[ReadOptions], None], options: ReadOptions) -> None:
    """Read with the user's options, or raise with every question. What a trial reads is never used."""
    questions: list[str] = []
    while True:
        try:
            read(options)
        except UnsettledError as error:
            questions.append(str(error))
            answers = error.trial | {"columns": options.columns | error.trial.get("columns", {})}
            options, before = options.model_copy(update=answers), options
            if options != before:
                continue
        except BgsError:
            if not questions:
                raise
        break
    if questions:
        raise BgsError(" Also, ".join(dict.fromkeys(questions)))
