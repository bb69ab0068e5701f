"""The exported workbook in LibreOffice: set a scenario's cells, recalculate what they touch, read the results.

It runs on the Python that has LibreOffice's `uno` module.
"""

import csv
import itertools
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import uno
from com.sun.star.connection import NoConnectException

book, table, key_count, count, answers = sys.argv[1:]
with Path(table).open() as file:
    scenarios = list(itertools.islice(csv.DictReader(file), int(count)))
keys, figures = list(scenarios[0])[1 : 1 + int(key_count)], list(scenarios[0])[1 + int(key_count) :]

with tempfile.TemporaryDirectory() as profile:
    pipe = f"pipe,name={Path(profile).name};urp;"
    command = ["soffice", "--headless", f"-env:UserInstallation={Path(profile).as_uri()}", f"--accept={pipe}"]
    office = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(600):
        try:
            remote = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
            break
        except NoConnectException:
            time.sleep(0.1)
    desktop = remote.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", remote)
    document = desktop.loadComponentFromURL(Path(book).as_uri(), "_blank", 0, ())
    pointers = {
        row[0]: row[1]
        for row in document.Sheets.getByName("Index").getCellRangeByName("A5:B3000").getFormulaArray()
        if row[0]
    }

    def cell(figure: str) -> object:
        page, _, address = pointers[figure].lstrip("=$").rpartition(".")
        return document.Sheets.getByName(page.strip("'")).getCellRangeByName(address)

    inputs = [(key, cell(name)) for key in keys for name in pointers if name.startswith(key.rstrip("*"))]
    scales = [target.getValue() if key.endswith("*") else 1 for key, target in inputs]
    outputs, results = {figure: cell(figure) for figure in figures}, []
    document.enableAutomaticCalculation(False)
    document.lockControllers()
    started = time.perf_counter()
    for scenario in scenarios:
        for (key, target), scale in zip(inputs, scales, strict=True):
            target.setValue(float(scenario[key]) * scale)
        document.calculate()
        results.append({figure: target.getValue() for figure, target in outputs.items()})
    seconds = time.perf_counter() - started
    document.close(True)
    desktop.terminate()
    office.wait()

Path(answers).write_text(json.dumps(results))
print(
    json.dumps({"seconds": seconds, "megabytes": resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6})
)
