"""Local mocks of the services that `bgs fetch` uses. Their data is generated; their rules are the real ones."""

import io
import json
import threading
import time
import zipfile
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

KEY = "mock-key-0123456789"
EASTERN = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)
NODES = {
    "RESIDUAL_METERED_EDC": ["PSEG_RESID_AGG", "AECO_RESID_AGG", "AEPOHIO_RESID_AGG"],
    "ZONE": ["PSEG", "JCPL", "AECO", "RECO", "DOM"],
    "HUB": ["WESTERN HUB", "EASTERN HUB"],
    "LOAD": ["A BUS"],
}
AREAS = {"PS": "PS", "JC": "JC", "AECO": "AE", "VMEU": "AE", "RECO": "RECO", "DOM": "DOM"}


def value_at(hour):
    return 100 + hour.timestamp() // 3600 % 1000


def hours(first, last):
    return [first + HOUR * step for step in range((last - first) // HOUR + 1)]


def local_hours(first, end):
    start, stop = (datetime(day.year, day.month, day.day, tzinfo=EASTERN).astimezone(UTC) for day in (first, end))
    return hours(start, stop - HOUR)


def _errors(message):
    return 400, json.dumps({"errors": [{"message": message}]}).encode(), {}


class Service:
    """`script` holds replies to give first: a (status, body, headers) triple, or None for the true one."""

    def __init__(self, tls=None):
        self.script, self.requests, self.times = [], [], []
        self.files = None
        """If set, EIA's files by name, in place of the plain ones; any other name is not found."""
        self.page_rows, self.shortest_interval = 50_000, 0.0
        service = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, body, headers = service.answer(self.path, self.headers)
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *arguments):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def answer(self, target, headers):
        path, query = urlsplit(target).path.strip("/"), dict(parse_qsl(urlsplit(target).query))
        self.requests.append((path, query))
        self.times.append(time.monotonic())
        if self.script and (scripted := self.script.pop(0)):
            return scripted
        if len(self.times) > 1 and self.times[-1] - self.times[-2] < self.shortest_interval:
            return _errors("too many requests a minute")
        if path.endswith(".zip"):
            return self.nyiso(path)
        return self.eia(path) if path.endswith(".csv") else self.data_miner(path, query, headers)

    def data_miner(self, feed, query, headers):
        if headers.get("Ocp-Apim-Subscription-Key") != KEY:
            return 401, f"invalid key {headers.get('Ocp-Apim-Subscription-Key')}".encode(), {}
        start, count = int(query["startRow"]), int(query["rowCount"])
        first, last = (
            datetime.strptime(text, "%m/%d/%Y %H:%M").replace(tzinfo=UTC)
            for text in query["datetime_beginning_utc"].split(" to ")
        )
        edge = datetime.combine(datetime.now(EASTERN).date() - timedelta(days=731), datetime.min.time(), EASTERN)
        if start < 1 or count > 50_000:
            return _errors("startRow or rowCount is out of range")
        if first < edge <= last:
            return _errors("the range spans archived and current data")
        if first < edge and (first.year != last.year or query.keys() & {"pnode_id", "fields", "sort"}):
            return _errors("the archive refuses this request")
        items = []
        for hour in hours(first, last):
            times = {
                "datetime_beginning_utc": f"{hour:%Y-%m-%dT%H:%M:%S}",
                "datetime_beginning_ept": f"{hour.astimezone(EASTERN):%Y-%m-%dT%H:%M:%S}",
            }
            if feed == "hrl_load_metered":
                items += [
                    times | {"zone": zone, "load_area": area, "mw": value_at(hour), "is_verified": True}
                    for area, zone in AREAS.items()
                ]
                continue
            kind = "LOAD" if "zone" in query else query.get("type", "LOAD")
            for number, name in enumerate(NODES[kind]):
                row = times | {"pnode_id": number, "pnode_name": name, "type": kind, "zone": None}
                items.append(row | {f"total_lmp_{feed[:2]}": value_at(hour), "row_is_current": True, "version_nbr": 2})
                if hour.hour == 12:
                    items.append(row | {f"total_lmp_{feed[:2]}": -1.0, "row_is_current": False, "version_nbr": 1})
        page = items[start - 1 : start - 1 + min(count, self.page_rows)]
        return 200, json.dumps({"items": page, "totalRows": len(items)}).encode(), {}

    def nyiso(self, path):
        report, name = path.split("/")
        first = date(int(name[:4]), int(name[4:6]), 1)
        days = {}
        for hour in local_hours(first, (first + timedelta(days=32)).replace(day=1)):
            local = hour.astimezone(EASTERN)
            rows = (f"{local:%m/%d/%Y %H:%M},{zone},1,{value_at(hour)},0,0\r\n" for zone in ("CAPITL", "HUD VL"))
            days.setdefault(f"{local:%Y%m%d}{report}_zone.csv", []).extend(rows)
        header = (
            "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)\r\n"
        )
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for member, rows in days.items():
                archive.writestr(member, header + "".join(rows))
        return 200, content.getvalue(), {}

    def eia(self, name):
        if self.files is not None:
            return (200, self.files[name], {}) if name in self.files else (404, b"<html>Not found</html>", {})
        year = int(name[-8:-4])
        area = "Western Hub" if "hubs" in name else "Public Service Electric and Gas Company"
        column = f"{area} Actual Load (MW)" if "load" in name else f"{area} LMP"
        lines = [
            "PJM hourly data",
            "Generated for a test",
            "Source: a mock",
            f"UTC Timestamp (Interval Ending),Local Date,{column}",
        ]
        lines += [
            f"{hour + HOUR:%Y-%m-%d %H:%M},{hour.astimezone(EASTERN):%Y-%m-%d},{value_at(hour)}"
            for hour in local_hours(date(year, 1, 1), date(year + 1, 1, 1))
        ]
        return 200, "\n".join([*lines, ""]).encode(), {}
