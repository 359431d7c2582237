"""Reads a dashboard as Grafana would: fills in its macros and variables, asks InfluxDB, and transforms the answers."""

import json
import operator
import re
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

_OPERATORS = {"*": operator.mul, "+": operator.add}


class Viewer:
    """Times are milliseconds since 1970. `end` also stands in for now(), since a simulated day is not today."""

    def __init__(self, url, dashboard, start, end, *, interval="5s", **chosen):
        self._url, self._dashboard, self._now = url, dashboard, f"{end}ms"
        self._asked = set()
        self.options = {}
        self.values = {"timeFilter": f"time >= {start}ms and time <= {end}ms", "__interval": interval}
        for variable in dashboard["templating"]["list"]:
            found = [str(row[1]) for series in self._ask(variable["query"]) for row in series["values"]]
            options = {text: text for text in found} | {
                o["value"]: o["text"] for o in variable.get("staticOptions", ())
            }
            if pattern := variable.get("regex"):
                options = dict(re.match(pattern[1:-1].replace("(?<", "(?P<"), text).groups() for text in found)
            wanted = chosen.get(variable["name"], variable["current"].get("value"))
            self.options[variable["name"]] = options
            self.values[variable["name"]] = wanted if wanted in options else next(iter(options), "")

    def _ask(self, query):
        text = re.sub(r"\$(\w+)", lambda name: self.values[name[1]], query).replace("now()", self._now)
        form = urlencode({"db": "mile", "epoch": "ms", "q": text}).encode()
        with build_opener(ProxyHandler({})).open(f"{self._url}/query", form, timeout=60) as reply:
            (result,) = json.load(reply)["results"]
        assert "error" not in result, (text, result)
        self._asked.add(query)
        return result.get("series", [])

    def unasked(self):
        """The queries that nothing has looked at yet."""
        targets = [each["target"] for each in self._dashboard["annotations"]["list"]]
        targets += [target for panel in self._dashboard["panels"] for target in panel["targets"]]
        return [target["query"] for target in targets if target["query"] not in self._asked]

    def titles(self, kind):
        return [panel["title"] for panel in self._dashboard["panels"] if panel["type"] == kind]

    def _panel(self, kind, title):
        (panel,) = (each for each in self._dashboard["panels"] if (each["type"], each["title"]) == (kind, title))
        return panel

    def chart(self, title, kind="timeseries"):
        """Each series' values by time, without its gaps."""
        panel, shown = self._panel(kind, title), {}
        for target in panel["targets"]:
            assert (target["rawQuery"], target["resultFormat"]) == (True, "time_series")
            for series in self._ask(target["query"]):
                name = re.sub(r"\$tag_(\w+)", lambda key: series["tags"][key[1]], target["alias"])  # noqa: B023
                assert name not in shown
                shown[name] = {time: value for time, value in series["values"] if value is not None}
        for step in panel.get("transformations", ()):
            shown = _transformed(shown, step["id"], step["options"])
        return shown

    def stat(self, title):
        return {name: values[max(values)] for name, values in self.chart(title, "stat").items()}

    def table(self, title):
        (target,) = self._panel("table", title)["targets"]
        return self._rows(target)

    def fields(self, title):
        """Those that a table's columns are taken from."""
        return re.findall(r'"(\w+)" AS', self._panel("table", title)["targets"][0]["query"])

    def xy(self, title):
        """The points of each series."""
        shown = {}
        for target in self._panel("xychart", title)["targets"]:
            for row in self._rows(target):
                _, x, y = row
                shown.setdefault(y, []).append((row[x], row[y]))
        return shown

    def _rows(self, target):
        assert (target["rawQuery"], target["resultFormat"]) == (True, "table")
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in self._ask(target["query"])
            for row in series["values"]
        ]

    def annotations(self, name):
        """The time, end, title and text of each."""
        (target,) = (each["target"] for each in self._dashboard["annotations"]["list"] if each["name"] == name)
        assert target["fromAnnotations"]
        shown = []
        for series in self._ask(target["query"]):
            names = [f"{series['name']}.{column}" for column in series["columns"]]
            (text,) = (index for index, column in enumerate(names) if target["textColumn"] in column)
            end = names.index(target["timeEndColumn"]) if "timeEndColumn" in target else 0
            title = names.index(target["titleColumn"])
            shown += [(row[0], row[end], row[title], row[text]) for row in series["values"] if None not in row]
        return shown


def _transformed(shown, kind, options):
    if kind == "concatenate":
        return {name: dict(enumerate(values.values())) for name, values in shown.items()}
    if kind == "joinByField":
        assert options == {"byField": "Time", "mode": "inner"}
        return {
            name: {time: value for time, value in values.items() if all(time in each for each in shown.values())}
            for name, values in shown.items()
        }
    if kind == "filterFieldsByName":
        return {name: values for name, values in shown.items() if name in options["include"]["names"]}
    assert (kind, options["mode"]) == ("calculateField", "binary")
    left, right = (shown.get(options["binary"][side]) for side in ("left", "right"))
    if left is None or right is None:
        return shown
    calculate = _OPERATORS[options["binary"]["operator"]]
    return shown | {options["alias"]: {time: calculate(left[time], right[time]) for time in left}}
