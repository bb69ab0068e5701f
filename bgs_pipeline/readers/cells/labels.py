"""What --utility, --group, --location and --market mean: they supply a name, or pick among a file's own."""

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.core.settings import ReadOptions

FLAGS = {"utility": "--utility", "customer_group": "--group", "location": "--location", "market": "--market"}


class Labels:
    def __init__(self, options: ReadOptions, fields: list[str], label: str) -> None:
        given = {field: getattr(options, flag.removeprefix("--")) for field, flag in FLAGS.items()}
        self.given = {field: names.canonical(field, text) for field, text in given.items() if text is not None}
        self._label = label
        self._passed_over: dict[str, set[str]] = {}
        for field, name in self.given.items():
            if field not in fields and field != "market":
                raise BgsError(f"{label}: {FLAGS[field]} does not apply: this kind of data has no {field}.")
            if not name or not name.isprintable():
                raise BgsError(f"{label}: {FLAGS[field]} is blank or has control characters.")

    def wants(self, field: str, name: str) -> bool:
        if self.given.get(field, name) == name:
            return True
        self._passed_over.setdefault(field, set()).add(name)
        return False

    def notes(self) -> list[str]:
        return [
            f"Took only {FLAGS[field]} {self.given[field]}; the file also has {listed(sorted(others))}."
            for field, others in self._passed_over.items()
        ]
