"""The words by which other systems name our quantities, in a column's header or in a message."""

import re

# Each pattern is searched for in the name's words, in lower case and with one space between them.
_WORDS = {
    "shaft_speed": r"\w*rpm|rps|revolutions|revs|(shaft|prop\w*|engine) speed",
    "shaft_revolutions": r"revolutions|revs|counter",
    "shaft_torque": r"\w*torque|torq|trq|tq|knm|k nm",
    "shaft_power": r"\w*power|pwr|kw|k w|shp|bhp",
    "thrust": r"thrust",
    "propeller_pitch": r"pitch",
    "wind_speed": r"aws|rws|wind(?!.* (dir\w*|angle|deg|true))|windspeed",
    "wind_angle": r"awa|rwd|rwa|wind.* (dir\w*|angle|deg)(?!.* true)|winddir",
    "speed_through_water": r"stw|bsp|log|speed through water(?! (tr|lo|ref))|water speed|speed lw",
    "speed_over_ground": r"sog|speed over ground|(ground|gps) speed|speed vg",
    "course_over_ground": r"cog|course(?!.* magnetic)",
    "heading": r"hdg|hdt|heading(?! magnetic)|gyro",
    "latitude": r"lat|latitude",
    "longitude": r"lon|lng|long|longitude",
    "rudder_angle": r"rudder(?!.* (target|order))|rud",
    "rate_of_turn": r"rot|rate of turn",
    "depth": r"depth(?!.* (transducer|keel))",
    "depth_below_transducer": r"depth(?!.* (surface|keel))",
    "towrope_pull": r"pull|towrope|towline",
    "water_temperature": r"(water|sea|sw) temp\w*",
    "air_temperature": r"(air|outside) temp\w*",
    "air_pressure": r"baro\w*|(air|outside) pressure",
    "heel": r"heel|roll",
    "trim": r"trim",
}
_PATTERNS = {quantity: re.compile(rf"\b(?:{words})\b") for quantity, words in _WORDS.items()}
_TIME = re.compile(
    r"\b(?:\w*time\w*|date\w*|utc|gmt|stamp|epoch|ts|t|clock|received|zeit\w*|uhrzeit|datum|tid|dato|tijd|heure|hora"
    r"|fecha)\b|时间|時間|時刻|日期|日時|日付|시간|시각|일시|날짜"
)
_DEVICE = re.compile(r"\b(?:source|src|port|channel|chan|ch|device|dev|sensor|instrument|interface|id|unit|name|tag)\b")


def names_quantity(name: str, quantity: str) -> bool:
    """Whether a name such as "ME1_RPM" or "navigation.speedThroughWater" has a usual word for this quantity."""
    return quantity in _PATTERNS and _PATTERNS[quantity].search(_words(name)) is not None


def names_time(name: str) -> bool:
    return _TIME.search(_words(name)) is not None


def names_device(name: str) -> bool:
    return _DEVICE.search(_words(name)) is not None


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))).lower()
