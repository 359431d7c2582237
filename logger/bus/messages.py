"""The JSON payloads on the bus. docs/data.md describes them for other programs."""

from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import msgspec

from logger.event_journal import Event as Event
from logger.event_journal import Name, Time
from logger.quantities import MAX_CHANNELS, QUANTITIES

MAX_PAYLOAD = 16 << 20

Sequence = Annotated[int, msgspec.Meta(ge=1, le=2**62)]


class SeriesPart(msgspec.Struct, frozen=True):
    quantity: str
    channel: Annotated[int, msgspec.Meta(ge=1, le=MAX_CHANNELS)]
    time: Annotated[list[Time], msgspec.Meta(min_length=1)]
    value: list[float]

    def __post_init__(self) -> None:
        if self.quantity not in QUANTITIES:
            raise ValueError("unknown quantity")
        if len(self.time) != len(self.value):
            raise ValueError("time and value differ in length")


class _Batch(msgspec.Struct, frozen=True, kw_only=True, tag_field="type"):
    format: Literal[1] = 1
    stream: Name = "unsent"
    """Names the sender's outbox, so that no other sender takes its acknowledgements."""
    seq: Sequence = 1


class SampleBatch(_Batch, frozen=True, kw_only=True, tag="samples"):
    source: Name
    series: Annotated[list[SeriesPart], msgspec.Meta(min_length=1)]

    @property
    def topic(self) -> str:
        return f"samples/{self.source}"


class EventBatch(_Batch, frozen=True, kw_only=True, tag="events"):
    topic: ClassVar[str] = "events"
    events: list[Event]


class ResultBatch(_Batch, frozen=True, kw_only=True, tag="results"):
    """The whole analysis as it stands. Its revision is the batch's `seq`."""

    topic: ClassVar[str] = "results"
    time: Time
    analysis: dict[str, Any]


class Health(msgspec.Struct, frozen=True, kw_only=True):
    """How an agent and its instrument are doing. docs/data.md says what each key means."""

    connected: bool
    rate_hz: float
    age_s: float | None
    rejected: dict[str, int]
    flagged: dict[str, int]
    stale: list[str]
    stuck: list[str]
    clock_offset_s: float | None
    trouble: str | None
    backlog: int | None = None
    free_disk_mb: int | None = None

    def is_reading(self, silence_limit: float) -> bool:
        return self.age_s is not None and not (self.trouble and (not self.connected or self.age_s > silence_limit))


class HealthBatch(_Batch, frozen=True, kw_only=True, tag="health"):
    source: Name
    time: Time
    health: Health

    @property
    def topic(self) -> str:
        return f"health/{self.source}"


class Ack(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", tag="ack"):
    """The store has taken these batches."""

    format: Literal[1] = 1
    stream: Name
    seq: list[Sequence]

    @property
    def topic(self) -> str:
        return f"acks/{self.stream}"


Batch: TypeAlias = SampleBatch | EventBatch | ResultBatch | HealthBatch
Message: TypeAlias = Batch | Ack

encode = msgspec.json.Encoder().encode
_decoder: msgspec.json.Decoder[Message] = msgspec.json.Decoder(Message)


def decode(payload: bytes) -> Message:
    """Raises ValueError for anything but a sound message."""
    if len(payload) > MAX_PAYLOAD:
        raise ValueError(f"larger than {MAX_PAYLOAD >> 20} MiB")
    try:
        return _decoder.decode(payload)
    except (msgspec.DecodeError, RecursionError) as error:
        raise ValueError(str(error)) from error
