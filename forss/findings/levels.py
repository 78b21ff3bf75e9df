"""Findings about the levels of the hierarchy."""

from collections.abc import Iterator

from forss.design import Design
from forss.findings.direction import favoured_arm
from forss.findings.kinds import warning
from forss.findings.phrases import quoted
from forss.result.findings import Finding


def about_directions(design: Design) -> Iterator[Finding]:
    for index, endpoint in enumerate(design.endpoints):
        if favoured_arm(endpoint, design.follow_up) == "control":
            yield warning(
                "level_favours_control",
                [("endpoints", index, "effect" if endpoint.effect else "treatment"), ("endpoints", index, "better")],
                f"Treatment does worse than control on {quoted(endpoint.name)}. If that is not meant, check its "
                "effect and which direction is better.",
            )
