"""Formats that are recognised only so that a message can name them."""

import re
from collections.abc import Sequence

NMEA_2000 = "This is NMEA 2000, which is not read; set the gateway to NMEA 0183."
SIGNAL_K = (
    'This is Signal K. Use protocol = "json", and give each field key = "updates.*.values.*.value" and its path, '
    'as in where = { path = "navigation.speedThroughWater" }.'
)

_NMEA_2000_FORMS = (
    # canboat's plain form: priority, PGN, source, destination, length and bytes.
    rb"(?:^|,) ?[0-7], ?(?:59|6[0-5]|12[6-9]|13[01])\d{3}, ?\d{1,3}, ?\d{1,3}, ?\d{1,4}(?:,[0-9a-f]{2}){3}",
    # candump's two forms, and the RAW form of Yacht Devices.
    rb"\b[01][0-9a-f]{7}#[0-9a-f]{2}",
    rb"\b[01][0-9a-f]{7} +\[\d\] +[0-9a-f]{2}",
    rb"(?:^|\b[RT] )[01][0-9a-f]{7}(?: [0-9a-f]{2}){3}",
    # Actisense's text form.
    rb"\bA\d{6}\.\d{3} [0-9a-f]{5} [0-9a-f]{5} [0-9a-f]{2}",
    rb"\$PCDIN,|\$MXPGN,|!PDGY,|\bNMEA ?2000\"?[,;]|\"pgn\": ?\d{5,6}",
)
_FORMATS = {
    SIGNAL_K: re.compile(rb'"updates": ?\[').search,
    NMEA_2000: re.compile(b"|".join(_NMEA_2000_FORMS), re.IGNORECASE).search,
}


def other_format(lines: Sequence[bytes]) -> str | None:
    """Return a sentence that names the format of at least a third of these lines, and says what to do about it."""
    filled = [line[:2000] for line in lines if line.strip()]
    for advice, is_of_format in _FORMATS.items():
        if filled and 3 * sum(1 for line in filled if is_of_format(line)) >= len(filled):
            return advice
    return None
