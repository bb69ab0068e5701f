"""Bytes as text, in the encodings that editors and spreadsheets save."""

import math

import charset_normalizer

from bgs_pipeline.core.errors import BgsError

EIGHT_BIT = ["utf_8", "cp1252"]
SIXTEEN_BIT = ["utf_16", "utf_16_le", "utf_16_be"]


def decoded(data: bytes, label: str, encodings: list[str]) -> charset_normalizer.CharsetMatch:
    """Return the likeliest reading. Its `str` is the text, without a byte order mark."""
    # A table of numbers and signs looks like noise beside prose, so no reading is refused for being noisy.
    matches = charset_normalizer.from_bytes(
        data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    # They come likeliest first, but one sign among numbers is too little for that to tell UTF-8 from Windows-1252.
    match = max(matches, key=lambda each: each.encoding == "utf_8" and each.multi_byte_usage > 0, default=None)
    if match is None:
        raise BgsError(f"{label}: its text is damaged, or not in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
    return match
