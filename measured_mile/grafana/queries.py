"""InfluxQL with Grafana's macros and variables, in the subset that InfluxDB 1, 2 and 3 share.

Only names of letters, digits, "-" and "_" are ever put into a query. Factors are multiplied in, since some releases
of Grafana take what stands between two slashes for a regular expression.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]

OF_TRIAL = '"trial" =~ /^$trial$/'
# A variable is empty while its query finds nothing, and a 0 in front of it keeps the query sound until then.
OF_REVISION = f"{OF_TRIAL} AND \"revision_time\" = '$revision'"
NEWEST_ROWS = f"{OF_REVISION} AND time >= 0$revision"
# Without a bound of their own, some queries look back only a day on InfluxDB 3.
EVER = "time >= 0"


def lately(seconds: float) -> str:
    """By InfluxDB's clock, since a tablet's may be anywhere. What a fast clock has stamped is no fresher."""
    span = f"{round(seconds * 1000)}ms"
    return f"time > now() - {span} AND time < now() + {span}"


def times(factor: float) -> str:
    """InfluxQL has no exponents."""
    return "" if factor == 1 else f" * {factor:.15f}".rstrip("0").rstrip(".")


def columns(titles: Mapping[str, str]) -> str:
    return ", ".join(f'"{field}" AS "{title}"' for field, title in titles.items())


def series(query: str, alias: str) -> Json:
    return {"rawQuery": True, "query": query, "resultFormat": "time_series", "alias": alias}


def rows(query: str) -> Json:
    return {"rawQuery": True, "query": query, "resultFormat": "table"}


def variable(name: str, query: str, *, label: str | None = None, **more: object) -> Json:
    """Asked again at each refresh, and hidden unless it has a label."""
    shown = {"label": label, "hide": 0} if label else {"hide": 2, "skipUrlSync": True}
    asked = {"query": query, "definition": query, "refresh": 2, "multi": False, "includeAll": False}
    return {"type": "query", "name": name, **shown, **asked, "current": {}, "options": [], **more}
