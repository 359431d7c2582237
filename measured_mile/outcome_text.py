"""What the terminal and the report say about the contract's outcome, besides its numbers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reduction.document import Document

Row = Mapping[str, Any]


def leading_findings(document: Document) -> list[Row]:
    """Returns the warnings to show before any result: suspected slips, and what puts the whole trial in doubt."""
    of_runs = {code for run in document["runs"] for code in run["verdict_reasons"]}
    return [
        each
        for each in document["warnings"]
        if not each["accepted"] and (each["slip"] or (each["effect"] == "withholds" and each["code"] not in of_runs))
    ]


def outcome_notes(contract: Row, warnings: Sequence[Row]) -> Iterator[str]:
    """Yields a sentence for each way in which warnings bear on the outcome."""
    widening = {each["code"] for each in warnings if each["effect"] == "widens" and not each["accepted"]}
    others = [code for code in contract["doubts"] if code not in contract["withheld_by"]]
    for codes, sentence in (
        (contract["withheld_by"], "There is no outcome until these warnings are resolved or accepted: {}."),
        ([code for code in others if code in widening], "The interval is widened for these warnings: {}."),
        ([code for code in others if code not in widening], "The interval does not cover these warnings: {}."),
    ):
        if codes:
            yield sentence.format(", ".join(codes))


def assumption_notes(contract: Row) -> Iterator[str]:
    """Yields one sentence about what the data cannot show, if there is anything."""
    if contract["assumptions"]:
        yield f"The result assumes that {'; '.join(contract['assumptions'])}."


def accepted_findings(warnings: Sequence[Row]) -> Iterator[str]:
    """Yields each accepted kind of finding with the engineer's reason."""
    kinds: dict[tuple[str, str], list[Row]] = {}
    for each in warnings:
        if each["accepted"]:
            kinds.setdefault((each["code"], each["accepted"]), []).append(each)
    for (_, reason), (first, *others) in kinds.items():
        more = f" ({len(others)} more of this kind.)" * bool(others)
        yield f"Accepted finding: {first['message']}{more} The engineer's reason: “{reason}”"
