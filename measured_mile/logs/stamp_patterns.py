"""The spellings of a time in front of a line. All patterns for a date and a time of day have the same groups."""

import re

from reduction.tables.dates import ZONE_LETTERS

# These zones are also words, so they may be a device's name or a status.
WORD_ZONES = ("EAT", "EST", "WEST", "WET")
# These letters stand for several zones, or for the local time.
_UNCLEAR_ZONES = "AST|BST|CDT|CST|GST|IST|LT|MST|NDT|NST|PST|SST|(?i:local(?: time)?)"
_EASTERN_ENCODINGS = ("utf-8", "gbk", "big5", "cp932", "cp949")
EASTERN_HALVES = {
    word.encode(encoding, "ignore"): half
    for half, words in ((b"a", ("上午", "午前", "오전", "AM", "am")), (b"p", ("下午", "午後", "오후", "PM", "pm")))
    for word in words
    for encoding in _EASTERN_ENCODINGS
    if word.encode(encoding, "ignore").decode(encoding) == word
}
"""The words for am and pm that stand before the time of day in China, Japan and Korea."""

_OPEN, _CLOSE = rb"[\[(\"']?", rb"[\])\"']?"
_WEEKDAY = rb"(?:(?i:(?:mon|tue|wed|thu|fri|sat|sun)(?:day|sday|nesday|rsday|urday)?)\.?,? )?"
_START = rb" *" + _OPEN + _WEEKDAY + rb"(?:(?P<label>[A-Za-z][\w.-]*)[ \t]+)??" + _OPEN
# One Chinese, Japanese or Korean character, such as that for year or hour.
_SIGN = rb"[\x80-\xff]{2,3}"
_MONTH, _DAY = rb"[A-Za-z][A-Za-z\x80-\xff]{2,9}\.?", rb"\d\d?(?:st|nd|rd|th|\.)?"
# The hour of a time of day is no year.
_YEAR = rb"(?:\d{4}|'?\d\d(?!:\d\d(?::\d\d)?(?![:\d])))"
_GAP = rb"(?:[-/ ]|, | of | de )?"
_DATE = rb"(?P<date>%s)" % b"|".join(
    (
        rb"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}",
        rb"\d{4}:\d{3}",
        rb"(?:19|2[01])\d{6}",
        rb"[3-7]\d{4}(?=[,;\t]\d\d?:\d\d)",
        rb"\d{1,4}\. \d\d?\. \d{1,4}\.?",
        rb"\d{4}%s ?\d\d?%s ?\d\d?%s" % (_SIGN, _SIGN, _SIGN),
        _DAY + _GAP + _MONTH + _GAP + _YEAR,
        _MONTH + _GAP + _DAY + rb"(?:[-/ ]|, )" + _YEAR,
        rb"\d{4}[-/ ]" + _MONTH + rb"[-/ ]\d\d?",
    )
)
_BETWEEN = rb"(?:[Tt_:-]| - | at |[\"']? *[,;|\t] *[\"']?|\"? +\"?|(?<=[\x80-\xff])|(?<=\d{8})(?=\d{6}\b))"
_CLOCK = (
    rb"(?:(?P<eastern>%s) ?)?" % b"|".join(map(re.escape, EASTERN_HALVES))
    + rb"(?P<clock>\d\d?:\d\d?:\d\d?|\d\d?[:h]\d\d(?![:\d])|\d\d?%s ?\d\d?%s(?: ?\d\d?%s)?" % (_SIGN, _SIGN, _SIGN)
    + rb"|\d\d?\.\d\d\.\d\d|(?<=[T_ -])(?:\d{6}|[0-2]\d[0-5]\d|\d\d?\.\d\d|\d\d-\d\d-\d\d|\d\d_\d\d_\d\d)"
    rb"|(?<=\d{6}[,;\t])\d{6}|(?<=\d{8})\d{6})"
    # A comma is a decimal mark only where it cannot be the separator.
    rb"(?:(?:\.|:(?=\d{3}\b)|(?<=:\d\d:\d\d),(?=\d+(?:[\tZ;+\]\"]| +[^ ,])))(?P<fraction>\d+))?"
    rb"(?:(?: |\xe2\x80\xaf|\xc2?\xa0)?(?P<half>[AaPp])(?:\.(?: |\xc2?\xa0)?)?[Mm]\b\.?| ?(?:h|hrs|[Uu]hr)\b)?"
)
_PARTS = {
    b"h": rb"[+-](?:0\d|1[0-4])",
    b"m": rb"(?:00|30|45)",
    b"message": rb"(?=[\])\"]|[ \t,;]+\"?[$!\\\x02{])",
    b"letters": "|".join(
        [*ZONE_LETTERS, *(name.lower() for name in ZONE_LETTERS if name not in WORD_ZONES), _UNCLEAR_ZONES]
    ).encode(),
    b"place": rb"(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific)/[\w/+-]+",
}
# After a space, an offset without a colon may also be a first column such as +0200. That is the group "bare".
_ZONE = (
    rb"(?:(?:(?P<offset> ?\(?(?i:UTC|GMT)(?:[+-]\d\d?(?::?%(m)s)?| %(h)s:%(m)s)|%(h)s(?:%(m)s)?"
    rb"| ?[+-](?:0?\d|1[0-4]):%(m)s| %(h)s(?:%(m)s)?(?:%(message)s|(?= (?:%(letters)s|UTC)\b)))"
    rb"(?: (?:%(letters)s|UTC)| ?\([A-Za-z ]{2,40}\)|\[%(place)s\])?"
    rb"| ?\(?(?P<utc>(?i:Z|UTC|GMT))| \(?(?P<letters>%(letters)s|[A-Z]{1,3}[SDE]T%(message)s)| (?P<place>%(place)s)"
    rb"| (?P<bare>%(h)s(?:%(m)s)?))\)?)?"
) % _PARTS
# One separator only, since a second stands for a blank column.
_END = _CLOSE + rb"(?: *[,;|] ?|\t|:? +|$|(?=[$!\\]))"

DATE_FIRST = re.compile(_START + _DATE + _BETWEEN + _CLOCK + _ZONE + _END)
CLOCK_FIRST = re.compile(_START + rb"(?=\d\d?:)" + _CLOCK + _ZONE + _BETWEEN + _DATE + _END)
YEAR_LAST = re.compile(_START + rb"(?P<date>[A-Z][a-z]{2} +\d\d?) " + _CLOCK + _ZONE + rb" (?P<year>\d{4})" + _END)
"""As C's ctime writes it: Wed Jun 17 13:00:00 2026."""

OWN_COLUMN = re.compile(
    rb"\"?(?:(?P<half>[AaPp])[Mm]|(?P<offset>(?:UTC|GMT)[+-]\d\d?(?::?%(m)s)?|%(h)s:%(m)s)|(?P<letters>[A-Z]{3,4}))"
    rb"\"? *[,;|\t]" % _PARTS
)
"""A zone, am or pm in the column after the time."""

# Signal K puts the kind of data after its milliseconds.
EPOCH = re.compile(
    rb" *%s(1\d{9}|2[01]\d{8})(?:(?:\.|,(?=\d+[;\t\"]))(\d+)|(\d{3}|\d{6}|\d{9})(?:\.\d+)?)?(?:;[A-Z];|%s)"
    % (_OPEN, _END)
)
DAY_NUMBER = re.compile(rb" *\"?([3-7]\d{4})(?:(?:\.|,(?=\d+[;\t\"]))(\d+))?" + _END)
"""Days since the end of 1899, as a spreadsheet stores a time."""
DAY_AND_FRACTION = re.compile(rb" *\"?([3-7]\d{4})\"?[,;\t]\"?0(?:(?:\.|,(?=\d+[;\t\"]))(\d+))?" + _END)
"""The same, with the date and the time of day in two columns."""
