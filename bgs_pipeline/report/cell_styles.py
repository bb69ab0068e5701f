"""The look of a cell that openpyxl has read, in XlsxWriter's words."""

from typing import Any

from xlsxwriter.color import Color

_BORDERS = {"thin": 1, "medium": 2, "dashed": 3, "dotted": 4, "thick": 5, "double": 6, "hair": 7}


def _color(color: Any) -> Any:
    if color is not None and color.type == "theme" and color.theme < 10:
        return Color.theme(color.theme, 0 if not color.tint else 1 if color.tint > 0 or color.theme == 0 else 4)
    return f"#{color.rgb[-6:]}" if color is not None and color.type == "rgb" else None


def style_of(cell: Any) -> tuple[tuple[str, Any], ...]:
    font, sides = cell.font, {side: getattr(cell.border, side) for side in ("left", "right", "top", "bottom")}
    style = {
        "num_format": cell.number_format,
        "font_name": font.name,
        "font_size": font.size,
        "bold": font.bold,
        "italic": font.italic,
        "underline": bool(font.underline),
        "font_color": _color(font.color),
        "bg_color": _color(cell.fill.fgColor) if getattr(cell.fill, "patternType", None) == "solid" else None,
        "align": cell.alignment.horizontal,
        "text_wrap": cell.alignment.wrap_text,
        **{side: _BORDERS.get(line.style) for side, line in sides.items() if line},
    }
    return tuple((name, value) for name, value in style.items() if value)
