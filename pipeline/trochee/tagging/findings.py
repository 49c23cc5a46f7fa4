"""Test what Klabbers and van Santen (2002) found of tagging schemes (Alignment 5.1)."""

from typing import Any

from trochee.tagging.scores import Comparison

ALPHA = 0.05
# Each finding, as a scheme that should beat another.
FINDINGS = {
    "feet beat syllables": ("foot+position", "syllable"),
    "position matters": ("foot+position", "foot"),
    "stress clash matters": ("foot+position+clash", "foot+position"),
}


def check_findings(paper: Comparison) -> list[dict[str, Any]]:
    """Give each finding's gain, with its interval, and say whether it holds."""
    findings = []
    for claim, pair in FINDINGS.items():
        for row in paper.differences.itertuples():
            if {row.scheme, row.other} == set(pair):
                sign = 1 if row.scheme == pair[0] else -1
                low, high = sorted((sign * row.low, sign * row.high))
                findings.append(
                    {
                        "claim": claim,
                        "holds": sign > 0 and row.p_value < ALPHA,
                        "difference": sign * row.difference,
                        "low": low,
                        "high": high,
                        "p_value": row.p_value,
                    }
                )
    return findings
