"""JSON logs in which one key holds several signals, or several rows with their own times."""

import json

import pytest

from tests.line_logs import stamp, stamped

LOG, WIND = "navigation.speedThroughWater", "environment.wind.speedApparent"


def member(key, quantity="speed_through_water", unit="m/s", more=""):
    return f'protocol = "json"\nfield = [{{ key = "{key}", quantity = "{quantity}", unit = "{unit}"{more} }}]'


def lines(*documents):
    return stamped(*map(json.dumps, documents))


def delta(*pairs, context="vessels.self", **update):
    values = [{"path": path, "value": value} for path, value in pairs]
    return {"context": context, "updates": [update | {"values": values}]}


@pytest.mark.parametrize(
    ("key", "document"),
    [
        ("a.b", {"a.b": 7.1}),
        ("data.a.b", {"data": {"a.b": 7.1}}),
        ("a.b.value", {"a.b": {"value": 7.1}}),
        ("a.b", {"a": {"c": 1}, "a.b": 7.1}),
        ("a.b", {"a": 3, "a.b": 7.1}),
        ("rows.0.ME1.0.speed", {"rows": [{"ME1.0.speed": 7.1}]}),
    ],
)
def test_a_members_name_may_have_points_in_it(logs, key, document):
    assert logs.decoded(member(key), lines(document)).values == {"speed_through_water": [7.1]}


@pytest.mark.parametrize(
    "documents",
    [
        [delta((WIND, 11.4)), delta((LOG, 7.2)), delta((WIND, 11.5)), delta((LOG, 7.3))],
        [delta((WIND, 11.4), (LOG, 7.2)), delta((LOG, 7.3), (WIND, 11.5))],
        [delta((LOG, 7.2)), delta((LOG, 3.0), context="vessels.urn:mrn:imo:mmsi:219000001"), delta((LOG, 7.3))],
        [delta((LOG, 7.2)), delta(("navigation.speedOverGround", 6.0)), delta((LOG, 7.3))],
        [delta((LOG, 7.2)), delta((f"{LOG}Transverse", 0.2)), delta((LOG, 7.3))],
        [{"name": "signalk-server", "self": "vessels.self"}, delta((LOG, 7.2)), delta((LOG, 7.3))],
    ],
)
def test_a_field_keeps_to_one_path_of_signal_k(logs, documents):
    samples = logs.imported(member("updates.0.values.0.value"), lines(*documents))
    assert samples.values == {"speed_through_water": [7.2, 7.3]}


def test_another_standard_path_is_never_taken_for_the_quantity(logs):
    assert WIND in logs.refusal(member("updates.0.values.0.value"), lines(delta((WIND, 11.4))))


def test_two_paths_that_both_fit_need_where(logs):
    content = lines(delta(("propulsion.port.revolutions", 1.5)), delta(("propulsion.starboard.revolutions", 2.0)))
    assert "where = " in logs.refusal(member("updates.0.values.0.value", "shaft_speed", "rps"), content)
    where = ', where = { path = "propulsion.starboard.revolutions" }'
    samples = logs.imported(member("updates.*.values.*.value", "shaft_speed", "rps", where), content)
    assert samples.values == {"shaft_speed": [120]}


def test_two_sources_of_one_path_are_not_mixed(logs):
    content = lines(*[delta((LOG, 7.2), **{"$source": "n2k.35"}), delta((LOG, 6.1), **{"$source": "n2k.36"})] * 2)
    samples = logs.imported(member("updates.0.values.0.value"), content)
    assert list(samples.values.values()) == [[7.2] * 2, [6.1] * 2]


def test_where_may_name_a_key_further_out(logs):
    content = lines(delta((LOG, 7.2), source={"label": "a"}), delta((LOG, 6.1), source={"label": "b"}))
    where = f', where = {{ path = "{LOG}", source.label = "b" }}'
    assert logs.imported(member("updates.*.values.*.value", more=where), content).values == {
        "speed_through_water": [6.1]
    }


@pytest.mark.parametrize("name_key", ["name", "tag", "topic", "id", "tagName", "sensor_id", "parameter", "metric"])
def test_messages_with_a_name_and_a_value_are_not_mixed(logs, name_key):
    pairs = [("ME_TEMP", 82), ("ME_RPM", 90), ("ME_TEMP", 83), ("ME_RPM", 91)]
    content = lines(*({name_key: name, "value": value} for name, value in pairs))
    assert logs.imported(member("value", "shaft_speed", "rpm"), content).values == {"shaft_speed": [90, 91]}


def test_an_id_that_counts_the_messages_is_no_name(logs):
    content = lines(*({"id": f"m-{n}", "value": 90} for n in range(12)))
    assert logs.imported(member("value", "shaft_speed", "rpm"), content).values == {"shaft_speed": [90] * 12}
    assert "take turns" not in logs.said


@pytest.mark.parametrize("ids", [("ai-1", "ai-2"), (17, 18)])
def test_ids_with_numbers_that_come_again_get_a_warning(logs, ids):
    logs.imported(member("value", "shaft_speed", "rpm"), lines(*({"id": each, "value": 90} for each in ids * 2)))
    assert 'where = { id = "NAME" }' in logs.said


def test_a_status_message_costs_no_measurement(logs):
    content = lines({"type": "status", "value": "ok"}, {"type": "data", "value": 90})
    assert logs.imported(member("value", "shaft_speed", "rpm"), content).values == {"shaft_speed": [90]}


def test_a_signal_may_be_named_by_two_keys_together(logs):
    content = lines(*({"sensor": "ME1", "type": kind, "value": value} for kind, value in [("temp", 82), ("rpm", 90)]))
    assert logs.imported(member("value", "shaft_speed", "rpm"), content).values == {"shaft_speed": [90]}


def package(*tables):
    """Each table is its channels, and then rows of a second and the values."""
    tabular = [
        {"DataChannelID": channels, "DataSet": [{"TimeStamp": stamp(s), "Value": [*map(str, v)]} for s, *v in rows]}
        for channels, *rows in tables
    ]
    return {"Package": {"TimeSeriesData": [{"TabularData": tabular}]}}


FIRST_VALUE = "Package.TimeSeriesData.0.TabularData.0.DataSet.0.Value.0"
SHAFT, TEMPERATURES = (["rpm", "torque"], (0, 88, 910), (10, 89, 915)), (["exh_temp", "lo_temp"], (5, 352, 46))


@pytest.mark.parametrize(
    "packages",
    [
        [package(TEMPERATURES), package(SHAFT)],
        [package(TEMPERATURES, SHAFT)],
        [package((["rpm", "torque"], (0, 88, 910))), package((["torque", "rpm"], (10, 915, 89)))],
        [package(SHAFT), package(SHAFT)],
        [package((["rpm"], (10, 89), (0, 88)))],
        [package((["rpm"], (10, 89))), package((["rpm"], (0, 88)))],
    ],
)
@pytest.mark.parametrize("has_stamps", [True, False])
def test_the_rows_of_a_package_keep_their_own_times_and_channels(logs, packages, has_stamps):
    content = "".join(f"{stamp(30 + n)} " * has_stamps + f"{json.dumps(each)}\n" for n, each in enumerate(packages))
    samples = logs.imported(member(FIRST_VALUE, "shaft_speed", "rpm"), content)
    assert (samples.values, samples.seconds) == ({"shaft_speed": [88, 89]}, {"shaft_speed": [0, 10]})


def test_channels_that_are_only_numbers_need_where(logs):
    content = lines(package((["0010"], (0, 88))), package((["0020"], (0, 352))))
    assert "DataChannelID" in logs.refusal(member(FIRST_VALUE, "shaft_speed", "rpm"), content)
    keys = member(FIRST_VALUE, "shaft_speed", "rpm", ', where = { DataChannelID = "0010" }')
    assert logs.imported(keys, content).values == {"shaft_speed": [88]}


def test_where_finds_a_channel_in_any_place_of_a_package(logs):
    keys = member(FIRST_VALUE, "shaft_torque", "kN*m", ', where = { DataChannelID = "torque" }')
    assert logs.imported(keys, lines(package(SHAFT))).values == {"shaft_torque": [910e3, 915e3]}


def test_any_list_of_timed_rows_is_read_with_time_key(logs):
    content = lines({"rows": [{"ts": 1781701190, "rpm": 88}, {"ts": 1781701195000, "rpm": 89}]})
    assert logs.decoded(member("rows.0.rpm", "shaft_speed", "rpm"), content).values == {"shaft_speed": [88]}
    assert "time_key" in logs.said
    samples = logs.imported(member("rows.*.rpm", "shaft_speed", "rpm") + '\ntime_key = "ts"', content)
    assert (samples.values, samples.seconds) == ({"shaft_speed": [88, 89]}, {"shaft_speed": [-10, -5]})
