"""Judge every claim."""

from collections.abc import Mapping
from dataclasses import dataclass

from ratexp.claims import analysis, applications, comparisons, convergence, costs, properties
from ratexp.claims.costs import TIMINGS
from ratexp.claims.model import Claim, Finding, Table, Verdict
from ratexp.config import catalog

CLAIMS = [
    *convergence.CLAIMS,
    *comparisons.CLAIMS,
    *costs.CLAIMS,
    *properties.CLAIMS,
    *applications.CLAIMS,
    *analysis.CLAIMS,
]
BY_ID = {claim.id: claim for claim in CLAIMS}
_LAW = " Our error law, which is an extension, {}."


class CannotJudge(ValueError):
    """The tables do not have what a claim reads. If they were just computed, that is a bug."""


@dataclass(frozen=True)
class Judgement:
    id: str
    where: str
    claim: str
    evidence: str
    criterion: str
    verdict: Verdict
    condition: str | None
    experiments: list[str]
    extensions: list[str]
    """Those of the experiments that go beyond the paper."""
    reason: str
    """For the verdict, in one clause."""


def experiments_of(claim: Claim) -> list[str]:
    return list(dict.fromkeys(name.split("/")[0] for name in claim.tables if name != TIMINGS))


def needed_experiments() -> list[str]:
    return sorted({name for claim in CLAIMS for name in experiments_of(claim)})


def judge(claim: Claim, tables: Mapping[str, Table]) -> Judgement:
    try:
        if not all(tables[name] for name in claim.tables):
            raise LookupError("a table has no rows")
        finding = claim.judge(*(tables[name] for name in claim.tables), **claim.thresholds)
    except (LookupError, ValueError, TypeError, ZeroDivisionError) as error:
        raise CannotJudge(
            f"cannot judge '{claim.id}' from {', '.join(claim.tables)} ({error})"
        ) from error
    sources = experiments_of(claim)
    return Judgement(
        claim.id,
        claim.where,
        claim.statement,
        finding.evidence + (_LAW.format(claim.law) if claim.law else ""),
        claim.criterion.format(**claim.thresholds),
        finding.verdict,
        finding.condition,
        sources,
        [name for name in sources if catalog.summary(name)[1]],
        _reason(claim, finding),
    )


def _reason(claim: Claim, finding: Finding) -> str:
    if finding.condition is not None:
        return "it holds " * (finding.verdict == "qualified") + finding.condition
    plain = f"the data {'meet' if finding.verdict == 'holds' else 'miss'} our criterion"
    return claim.reasons.get(finding.verdict, plain)


def judge_all(tables: Mapping[str, Table]) -> list[Judgement]:
    return [judge(claim, tables) for claim in CLAIMS]
