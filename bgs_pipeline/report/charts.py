"""Charts, as Vega-Lite specifications drawn to SVG or PNG without a browser or a network."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
import vl_convert

from bgs_pipeline.calendar import MONTHS
from bgs_pipeline.report.files import writing
from bgs_pipeline.tables.results import STATUSES

Spec = dict[str, Any]
_BLUE, _ORANGE, _GREY, _GREEN = "#2F5D9E", "#D9822B", "#8A94A3", "#2E8B6A"
_CONFIG = {
    "font": "sans-serif",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 11, "titleFontSize": 11, "titleFontWeight": "normal", "gridColor": "#E8EAEE"},
    "title": {"anchor": "start", "fontSize": 13, "subtitleColor": "#B00020", "offset": 14},
    "range": {"category": [_BLUE, _ORANGE, _GREEN, "#8E5AA8", "#B5483F", _GREY]},
}


def svg(spec: Spec) -> str:
    return vl_convert.vegalite_to_svg({"config": _CONFIG, **spec}, allowed_base_urls=[])


def save(spec: Spec, target: Path) -> None:
    with writing(target, ".svg", ".png") as draft:
        image = svg(spec)
        draft.write_bytes(vl_convert.svg_to_png(image, scale=2) if target.suffix.lower() == ".png" else image.encode())


def _title(text: str, generated: bool) -> Spec:
    return {"text": text} | ({"subtitle": "Generated data, not measured"} if generated else {})


def _field(name: str, kind: str, title: str | None = None, **more: object) -> Spec:
    return {"field": name, "type": kind, "title": title, **more}


def premium_by_year(premium: pl.DataFrame) -> Spec:
    rows = premium.select("utility", "delivery_year", "premium", "status").to_dicts()
    marks = {"domain": list(STATUSES), "range": ["circle", "diamond", "triangle-up", "cross"]}
    return {
        "title": _title("Premium by auction year", bool(premium["generated"].any())),
        "width": 720,
        "height": 250,
        "data": {"values": rows},
        "encoding": {
            "x": _field("delivery_year", "ordinal", axis={"labelAngle": 0}),
            "y": _field("premium", "quantitative", "$/MWh"),
            "color": _field("utility", "nominal"),
        },
        "layer": [
            {"mark": {"type": "line", "strokeWidth": 2}},
            {
                "mark": {"type": "point", "filled": True, "size": 90, "opacity": 1},
                "encoding": {"shape": _field("status", "nominal", scale=marks)},
            },
        ],
    }


def waterfall(row: Mapping[str, Any]) -> Spec:
    """From one auction's price down to its premium."""
    costs = {"Exp. LMP": row["expected_lmp"], "Ancillary": row["ancillary"], "CIEP": row["converted_ciep"]}
    if row["transmission_in_price"]:
        costs["Transmission"] = row["converted_transmission"]
    level = row["fp_price"]
    bars = [("Price", 0.0, level, _BLUE)]
    if row["true_up"]:
        bars.append(("True-up", level, level + row["true_up"], _GREEN))
        level += row["true_up"]
    for name, cost in costs.items():
        bars.append((name, level, level - cost, _GREY))
        level -= cost
    bars.append(("Premium", 0.0, row["premium"], _ORANGE))
    values = [
        {"step": name, "from": start, "to": end, "top": max(start, end), "text": f"{end - start:.2f}", "color": color}
        for name, start, end, color in bars
    ]
    y_axis = _field("from", "quantitative", "$/MWh")
    return {
        "title": _title(
            f"{row['utility']} {row['delivery_year']}: from price to premium ({row['status']})", row["generated"]
        ),
        "width": 430,
        "height": 190,
        "data": {"values": values},
        "encoding": {"x": _field("step", "nominal", sort=None, axis={"labelAngle": 0, "labelFontSize": 10})},
        "layer": [
            {
                "mark": "bar",
                "encoding": {"y": y_axis, "y2": {"field": "to"}, "color": _field("color", "nominal", scale=None)},
            },
            {
                "mark": {"type": "text", "dy": -7},
                "encoding": {"y": y_axis | {"field": "top"}, "text": {"field": "text"}},
            },
        ],
    }


def multiplier_map(multipliers: pl.DataFrame) -> Spec:
    """One utility and year, month by period."""
    first = multipliers.row(0, named=True)
    cells = multipliers.sort("month", "period", descending=[False, True]).select("month", "period", "multiplier").rows()
    values = [
        {"month": MONTHS[month - 1].title(), "period": period.replace("_", "-"), "value": value}
        for month, period, value in cells
    ]
    reach = max(0.1, *(abs(value - 1) for _, _, value in cells))
    scale = {"domain": [1 - reach, 1, 1 + reach], "range": ["#7FA8DC", "#FFFFFF", "#F0A75B"], "interpolate": "rgb"}
    return {
        "title": _title(f"{first['utility']} {first['delivery_year']}: multipliers", first["generated"]),
        "width": 720,
        "height": 60,
        "data": {"values": values},
        "encoding": {
            "x": _field("month", "nominal", sort=None, axis={"labelAngle": 0}),
            "y": _field("period", "nominal", sort=None),
        },
        "layer": [
            {
                "mark": {"type": "rect", "stroke": "white"},
                "encoding": {"color": _field("value", "quantitative", scale=scale, legend=None)},
            },
            {"mark": "text", "encoding": {"text": _field("value", "quantitative", format=".3f")}},
        ],
    }


def tornado(sensitivity: pl.DataFrame, base: float, title: str, unit: str, generated: bool) -> Spec:
    """How far each key alone moves a figure, widest first."""
    value = pl.col("value")
    rows = sensitivity.with_columns(
        base=base,
        spread=(value.max() - value.min()).over("key"),
        label=pl.format(
            "{}  ({} to {})",
            "key",
            *(end.round_sig_figs(4).over("key") for end in (pl.col("input").min(), pl.col("input").max())),
        ),
    ).sort("spread", descending=True, maintain_order=True)
    x_axis = _field("value", "quantitative", unit or None, scale={"zero": False})
    color = _field("end", "nominal", "Input at its", scale={"domain": ["lowest", "highest"], "range": [_BLUE, _ORANGE]})
    y_axis = _field("label", "nominal", sort=None, axis={"labelLimit": 420})
    return {
        "title": _title(title, generated),
        "width": 460,
        "height": {"step": 30},
        "data": {"values": rows.to_dicts()},
        "layer": [
            {
                "mark": {"type": "bar", "opacity": 0.9},
                "encoding": {"y": y_axis, "x": x_axis, "x2": {"field": "base"}, "color": color},
            },
            {"mark": "rule", "encoding": {"x": x_axis | {"field": "base"}}},
        ],
    }
