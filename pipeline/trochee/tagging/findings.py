"""Test what Klabbers and van Santen (2002) found of tagging schemes (Alignment 5.1)."""

from dataclasses import dataclass

from trochee.resampling import LEVEL
from trochee.tagging.scores import Comparison

# Each finding, as a scheme that should beat another.
FINDINGS = {
    "feet beat syllables": ("foot+position", "syllable"),
    "position matters": ("foot+position", "foot"),
    "stress clash matters": ("foot+position+clash", "foot+position"),
}


@dataclass(frozen=True)
class Finding:
    """The gain in the share explained, with its 95% interval."""

    claim: str
    holds: bool
    difference: float
    low: float
    high: float
    p_value: float


def check_findings(paper: Comparison) -> list[Finding]:
    """Give each finding's gain, and say whether it holds."""
    findings = []
    for claim, pair in FINDINGS.items():
        for row in paper.differences.itertuples():
            if {row.scheme, row.other} == set(pair):
                sign = 1 if row.scheme == pair[0] else -1
                low, high = sorted((sign * row.low, sign * row.high))
                holds = sign > 0 and row.p_value < LEVEL
                findings.append(
                    Finding(claim, holds, sign * row.difference, low, high, row.p_value)
                )
    return findings
