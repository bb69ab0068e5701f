"""Charts, as Vega-Lite specifications drawn to SVG or PNG without a browser or a network."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
import vl_convert

from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.findings import Status
from bgs_pipeline.report.files import writing

Spec = dict[str, Any]
NARROW, WIDE = 330, 680
"""Widths in pixels that fit a phone, and a printed page."""
_BLUE, _ORANGE, _GREY, _GREEN = "#2F5D9E", "#D9822B", "#8A94A3", "#2E8B6A"
_CONFIG = {
    "font": "sans-serif",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal", "gridColor": "#E8EAEE"},
    "title": {"anchor": "start", "fontSize": 13, "subtitleColor": "#B00020", "subtitleFontSize": 12, "offset": 14},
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


def _fitted(width: int) -> Spec:
    """The whole picture is this wide, however long a name in it is, so the page need not shrink its text."""
    return {"width": width, "autosize": {"type": "fit-x", "contains": "padding"}}


def premium_by_year(premium: pl.DataFrame, width: int) -> Spec:
    """A line breaks at a year that has no premium."""
    years = pl.int_range(pl.col("delivery_year").min(), pl.col("delivery_year").max() + 1)
    every = premium.select("utility").unique().join(premium.select(delivery_year=years), how="cross")
    rows = every.join(premium, ["utility", "delivery_year"], "left").sort("utility", "delivery_year")
    shapes = dict(zip(map(str, Status), ("circle", "diamond", "triangle-up", "cross"), strict=True))
    shapes = {status: shape for status, shape in shapes.items() if status in premium["status"]}
    legend = {"orient": "bottom", "columns": width // 80, "labelLimit": 240 // min(premium["utility"].n_unique(), 4)}
    return {
        "title": _title("Premium by auction year", bool(premium["generated"].any())),
        **_fitted(width),
        "height": 220,
        "config": _CONFIG | {"legend": {"labelFontSize": 12, "layout": {"bottom": {"direction": "vertical"}}}},
        "data": {"values": rows.select("utility", "delivery_year", "premium", "status").to_dicts()},
        "encoding": {
            "x": _field("delivery_year", "ordinal", axis={"labelAngle": 0, "labelOverlap": True, "labelSeparation": 4}),
            "y": _field("premium", "quantitative", "$/MWh"),
            "color": _field("utility", "nominal", legend=legend),
        },
        "layer": [
            {"mark": {"type": "line", "strokeWidth": 2}},
            {
                "mark": {"type": "point", "filled": True, "size": 90, "opacity": 1},
                "encoding": {
                    "shape": _field(
                        "status",
                        "nominal",
                        scale={"domain": list(shapes), "range": list(shapes.values())},
                        legend=legend | {"labelLimit": 80, "columns": width // 100},
                    )
                },
            },
        ],
    }


def waterfall(row: Mapping[str, Any]) -> Spec:
    """From one auction's price down to its premium."""
    costs = {"Expected LMP": row["expected_lmp"], "Ancillary": row["ancillary"], "CIEP price": row["converted_ciep"]}
    if row["transmission_in_price"]:
        costs["Transmission"] = row["converted_transmission"]
    level = row["fp_price"]
    bars = [("Fixed price", 0.0, level, _BLUE)]
    if row["true_up"]:
        bars.append(("True-up", level, level + row["true_up"], _GREEN))
        level += row["true_up"]
    for name, cost in costs.items():
        bars.append((name, level, level - cost, _GREY))
        level -= cost
    bars.append(("Premium", 0.0, row["premium"], _ORANGE))
    values = [
        {"step": name, "from": start, "to": end, "top": max(start, end), "color": color}
        | {"text": display.number(end - start, 2)}
        for name, start, end, color in bars
    ]
    ends = [end for _, *span, _ in bars for end in span]
    room_for_a_figure = 0.25 * (max(ends) - min(ends))
    scale = {"domain": [min(ends), max(ends) + room_for_a_figure], "nice": False}
    x_axis = _field("from", "quantitative", "$/MWh", scale=scale, axis={"tickCount": 4})
    doubts = [row["status"], *(["generated data, not measured"] if row["generated"] else [])]
    return {
        "title": _title(f"{row['utility']} {row['delivery_year']}: from price to premium", False)
        | {"subtitle": "; ".join(doubts).capitalize(), "limit": NARROW - 10, "offset": 8}
        | ({"subtitleColor": _GREY} if doubts == ["final"] else {}),
        **_fitted(NARROW),
        "height": 156,
        "data": {"values": values},
        "encoding": {"y": _field("step", "nominal", sort=None, axis={"ticks": False, "labelPadding": 6})},
        "layer": [
            {
                "mark": "bar",
                "encoding": {"x": x_axis, "x2": {"field": "to"}, "color": _field("color", "nominal", scale=None)},
            },
            {
                "mark": {"type": "text", "dx": 4, "align": "left", "fontSize": 12},
                "encoding": {"x": x_axis | {"field": "top"}, "text": {"field": "text"}},
            },
        ],
    }


def _series(names: list[str], colors: list[str]) -> Spec:
    legend = {"orient": "bottom", "labelFontSize": 12, "columnPadding": 24}
    return _field("series", "nominal", scale={"domain": names, "range": colors[: len(names)]}, legend=legend)


def margin_over_time(days: pl.DataFrame) -> Spec:
    """One contract's rows of `contract_values`. Without a price it has no margin, so its cost is drawn."""
    figure, title = ("margin", "Margin") if days["margin"].count() else ("total", "Cost to serve")
    lines = {"Without the hedge": figure, "With the hedge": f"hedged_{figure}"}
    rows = days.select(pl.col("as_of").cast(pl.String), **lines).unpivot(index="as_of", variable_name="series")
    dates, cents = days["as_of"].cast(pl.String), {"tickCount": 5, "format": ",.2f"}
    axis = {"format": "%Y-%m-%d", "values": dates.to_list(), "labelOverlap": "greedy", "labelSeparation": 12}
    return {
        "title": _title(f"{title} by day of valuation", bool(days["generated"].any())),
        **_fitted(NARROW),
        "height": 170,
        "data": {"values": rows.with_columns(pl.col("value").round(2)).to_dicts()},
        "mark": {"type": "line", "strokeWidth": 2, "point": {"size": 40 if days.height < 30 else 10}},
        "encoding": {
            "x": _field("as_of", "temporal", scale={"type": "utc", "padding": 8}, axis=axis | {"grid": False}),
            "y": _field("value", "quantitative", "$/MWh", scale={"zero": False}, axis=cents),
            "color": _series(list(lines), [_ORANGE, _BLUE]),
        },
    }


def volumes_and_hedge(ledger: pl.DataFrame) -> Spec:
    """One contract's ledger of one day. The hedge is its blocks' MW times their hours."""
    load, hedge = pl.col("mwh").sum(), (pl.col("hedge_mw") * pl.col("hours")).sum()
    kind = pl.when(pl.col("settled").all()).then(pl.lit("Settled")).otherwise(pl.lit("Expected"))
    months = ledger.group_by("month").agg(load=load, hedge=hedge, series=kind).sort("month")
    hedged = bool(ledger["hedge_mw"].count())
    colors = {name: color for name, color in (("Settled", _GREY), ("Expected", "#C5CBD4")) if name in months["series"]}
    colors |= {"Hedge": _BLUE} if hedged else {}
    color, y_axis = _series(list(colors), list(colors.values())), _field("load", "quantitative", "MWh")
    y_axis["axis"] = {"format": "~s", "tickCount": 5}
    blocks = {
        "transform": [{"calculate": "'Hedge'", "as": "series"}],
        "mark": {"type": "line", "interpolate": "step", "strokeWidth": 2, "point": {"size": 12}},
        "encoding": {"y": y_axis | {"field": "hedge"}, "color": color},
    }
    x_axis = _field("month", "ordinal", axis={"labelAngle": 0, "labelOverlap": True, "labelSeparation": 12})
    return {
        "title": _title(
            "Monthly load against the hedge" if hedged else "Monthly load", bool(ledger["generated"].any())
        ),
        **_fitted(NARROW),
        "height": 170,
        "data": {"values": months.to_dicts()},
        "encoding": {"x": x_axis},
        "layer": [{"mark": "bar", "encoding": {"y": y_axis, "color": color}}, *([blocks] if hedged else [])],
    }


def _bands(auctions: pl.DataFrame, title: str, band: tuple[str, str], points: Mapping[str, str]) -> Spec:
    """One utility's rows of `auction_risk`. The band has a name and its columns' stem, and each point a column."""
    name, stem = band
    bars = auctions.select("delivery_year", series=pl.lit(name), value=f"{stem}_p05", high=f"{stem}_p95")
    points = {label: column for label, column in points.items() if auctions[column].count()}
    dots = auctions.select("delivery_year", **points).unpivot(index="delivery_year", variable_name="series")
    color = _series([name, *points], ["#C5CBD4", _BLUE, _ORANGE])
    color["legend"] |= {"direction": "vertical", "labelLimit": NARROW, "symbolOpacity": 1}
    years = {"domain": auctions["delivery_year"].to_list()}
    axis = {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 4}
    marks = ["Generated data, not measured"] if auctions["generated"].any() else []
    for (status,), its in auctions.filter(pl.col("status") != Status.FINAL).group_by("status", maintain_order=True):
        marks.append(f"{str(status).capitalize()}: {', '.join(ranges(its['delivery_year'].to_list()))}")
    return {
        "title": {"text": title, "subtitle": marks, "limit": NARROW - 10, "offset": 8},
        **_fitted(NARROW),
        "height": 170,
        "encoding": {
            "x": _field("delivery_year", "ordinal", scale=years, axis=axis),
            "y": _field("value", "quantitative", "$/MWh", scale={"zero": True}, axis={"tickCount": 5}),
            "color": color,
        },
        "layer": [
            {
                "data": {"values": bars.drop_nulls().to_dicts()},
                "mark": {"type": "bar", "size": min(22, 200 // auctions.height)},
                "encoding": {"y2": {"field": "high"}},
            },
            {
                "data": {"values": dots.drop_nulls().to_dicts()},
                "mark": {"type": "point", "filled": True, "size": 55, "opacity": 1},
            },
        ],
    }


def fixed_against_spot(auctions: pl.DataFrame) -> Spec:
    points = {"On spot prices, expected": "total", "At the fixed price, with the true-up": "fixed_cost"}
    return _bands(auctions, "Customers' cost, fixed and on spot", ("On spot prices, 90% band", "total"), points)


def margin_against_risk(auctions: pl.DataFrame) -> Spec:
    band = "With the hedge, 90% band", "hedged_margin"
    return _bands(auctions, "The supplier's margin and hedged risk", band, {"Expected margin": "margin"})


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
