"""What SSA itself has found: the signal, the grouping and the significant cycles."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from ssaflow.base.errors import counted
from ssaflow.report.page.wording import Claim, Link, address, cycle_of, link_to, listed, share_of
from ssaflow.report.rows import Row

_NAMED = 3


def signal_claims(usable: Sequence[Row]) -> Iterator[Claim]:
    evidence = link_to(usable[0]).target if len(usable) == 1 else "#table"
    # A signal that fits worse than the mean explains nothing.
    if shares := [max(row.signal_share, 0) for row in usable if row.signal_share is not None]:
        finding = f"The signal holds {median(shares):.1%} of the variance"
        spread = f" in the median series, and from {min(shares):.1%} to {max(shares):.1%} over all {len(shares):,}"
        yield [Link(finding, evidence), f"{spread if len(shares) > 1 else ''}."]
    yield _grouping_claim(usable, evidence)
    yield from cycle_claims(usable)


def _grouping_claim(usable: Sequence[Row], evidence: str) -> Claim:
    windows = sorted({row.window for row in usable})
    if len(windows) > 1:
        spread = f", of {windows[0]} to {windows[-1]} points, and its own rank. Ranks compare only at equal windows."
        return [Link("Each series has its own window", evidence), spread]
    window = usable[0].series.clock.describe_length(windows[0])
    rank, count = Counter(row.rank for row in usable).most_common(1)[0]
    where = f" in {share_of(count, len(usable))}" if len(usable) > 1 else ""
    method, *others = usable[0].ranks
    claim: list[str | Link] = [Link(f"The signal has rank {rank}{where}:", evidence)]
    claim.append(f" {method} keeps {counted(rank, 'component')} at a window of {window}.")
    if others and len(usable) == 1:
        claim += [" Beside it, ", *listed([f"{name} gives {usable[0].ranks[name]}"] for name in others), "."]
    elif others:
        differing = sum(len(set(row.ranks.values())) > 1 for row in usable)
        target = address("show", "disagree") if differing else "#table"
        claim += [" ", Link(f"The {len(others) + 1} methods differ in {share_of(differing, len(usable))}.", target)]
    return claim


def cycle_claims(usable: Sequence[Row]) -> Iterator[Claim]:
    """None where cycles were not looked for."""
    tested = [row for row in usable if row.is_tested_for_cycles]
    cycles = Counter(cycle_of(row) for row in tested if row.cycle)
    if len(usable) == len(tested) == 1:
        finding = f"The main significant cycle is {cycle_of(tested[0])}." if cycles else "No cycle is significant."
        yield [Link(finding, link_to(tested[0]).target)]
    elif cycles:
        commonest = listed([f"{label} in {count:,}"] for label, count in cycles.most_common(_NAMED))
        finding = f"A cycle is significant in {share_of(cycles.total(), len(tested))}:"
        rest = f"; and {counted(len(cycles) - _NAMED, 'other period')}" if len(cycles) > _NAMED else ""
        yield [Link(finding, address("show", "cycle")), " ", *commonest, f"{rest}."]
    elif tested:
        yield [Link("No series has a significant cycle.", "#table")]
