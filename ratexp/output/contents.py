"""What stands where in the report. Every figure has one place, beside the claims it supports."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ratexp.claims.reading import joined
from ratexp.claims.verdicts import BY_ID, Judgement
from ratexp.config import catalog
from ratexp.config.loading import load_plan
from ratexp.output.archive.record import FigureRecord, Record

_STILL = "abs-convergence/fig-3.2"
_OF_THE_ERROR_LAW = ("error-law/", "hypothesis/root-exponential")
_MOST_TOPICS = 4


@dataclass(frozen=True)
class Exhibit:
    """A figure, with the folder of results that holds it."""

    folder: str
    record: Record
    figure: FigureRecord

    @property
    def key(self) -> str:
        return f"{self.folder}/{self.figure.name}"

    @property
    def outdated(self) -> bool:
        """Whether it comes from an earlier version of a shipped config, which no verdict reads."""
        if not self.record.reference or self.folder not in catalog.names():
            return False
        path = catalog.shipped(self.folder)
        same_text = self.record.config == path.read_text("utf-8")
        return not same_text and not self.record.is_of(load_plan(path))


@dataclass
class Block:
    """Claims that rest on the same figure, and the figures that stand beside them."""

    judgements: list[Judgement] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)


@dataclass(frozen=True)
class Contents:
    summary: list[str]
    still: Exhibit | None
    """What stands in for the explorer in a browser without scripts."""
    blocks: list[Block]
    error_law: list[Exhibit]
    further: list[Exhibit]
    """Shipped figures that stand beside no claim."""
    own: list[Exhibit]
    cited: dict[str, list[Exhibit]]
    """For each claim's id, all the figures whose tables it reads."""


def arrange(judgements: list[Judgement], records: Mapping[str, Record]) -> Contents:
    everything = exhibits(records)
    shipped = {e.key: e for e in everything if e.record.reference}
    free = dict(shipped)
    error_law = [free.pop(key) for key in shipped if key.startswith(_OF_THE_ERROR_LAW)]

    blocks: dict[str, Block] = {}
    for judgement in judgements:
        own_figure = BY_ID[judgement.id].tables[0]
        if own_figure not in blocks:
            blocks[own_figure] = Block([], [free.pop(own_figure)] if own_figure in free else [])
        blocks[own_figure].judgements.append(judgement)
    cited = {j.id: [shipped[t] for t in BY_ID[j.id].tables if t in shipped] for j in judgements}
    for block in blocks.values():  # The paper's remaining figures join the first claim on them.
        for exhibit in (e for judgement in block.judgements for e in cited[judgement.id]):
            if not exhibit.record.extension and exhibit.key in free:
                block.exhibits.append(free.pop(exhibit.key))

    return Contents(
        summary(judgements),
        shipped.get(_STILL),
        blocks=list(blocks.values()),
        error_law=error_law,
        further=list(free.values()),
        own=[exhibit for exhibit in everything if not exhibit.record.reference],
        cited=cited,
    )


def exhibits(records: Mapping[str, Record]) -> list[Exhibit]:
    ordered = sorted(records.items(), key=_reading_order)
    return [Exhibit(name, record, figure) for name, record in ordered for figure in record.figures]


def summary(judgements: list[Judgement]) -> list[str]:
    """What was found, in three sentences that follow from the verdicts alone."""
    counts = Counter(judgement.verdict for judgement in judgements)
    tally = [
        _counted(counts[verdict], words)  # type: ignore[index]
        for verdict, words in (
            ("holds", "hold{s} as stated"),
            ("qualified", "hold{s} under a condition"),
            ("fails", "do{es} not hold as printed"),
            ("untestable", "cannot be tested"),
        )
        if verdict in counts
    ]
    held, failed = _topics(judgements, "holds"), _topics(judgements, "fails")
    return [
        f"Of the {len(judgements)} statements in the paper that we checked, {joined(tally)}.",
        f"We confirm {held}." if held else "None holds without a condition.",
        f"We refute {failed}." if failed else "None is contradicted.",
    ]


def _counted(count: int, words: str) -> str:
    return f"{count} " + words.format(s="s" * (count == 1), es="es" * (count == 1))


def _topics(judgements: list[Judgement], verdict: str) -> str:
    topics = [BY_ID[j.id].topic for j in judgements if j.verdict == verdict]
    if len(topics) > _MOST_TOPICS + 1:
        topics[_MOST_TOPICS:] = [f"{len(topics) - _MOST_TOPICS} other statements"]
    return joined(topics) if topics else ""


def _reading_order(item: tuple[str, Record]) -> tuple[Any, ...]:
    """The paper's figures by number, then the extensions, then the user's own."""
    name, entry = item
    number = re.match(r"fig-(\d+\.\d+)", entry.figures[0].name) if entry.figures else None
    return not entry.reference, entry.extension, float(number[1]) if number else 99, name
