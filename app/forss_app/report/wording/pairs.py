"""What an effect means, in pairs of patients."""

import math

from forss.result import Calculation
from forss_app.report.wording.numbers import number, out_of_100, pair_share, whole

# Below this share, 100 pairs are too few to count in.
_FEW_DECIDED = 0.02


def _shares(result: Calculation) -> tuple[float, float, float]:
    """Won, lost and tied. With no effect, what separates wins from losses is only Monte Carlo error."""
    pairs = result.alternative
    if result.direction == "none":
        return (pairs.win + pairs.loss) / 2, (pairs.win + pairs.loss) / 2, pairs.tie
    return pairs.win, pairs.loss, pairs.tie


def shares_sentence(result: Calculation) -> str:
    win, loss, tie = _shares(result)
    return (
        f"Under these assumptions the treated patient wins {pair_share(win)} of pairs and loses {pair_share(loss)}; "
        f"{pair_share(tie) if tie else 'none'} tie."
    )


def pairs_sentence(result: Calculation) -> str:
    win, loss, tie = shares = _shares(result)
    if win + loss == 0:
        return "Of 100 pairs, all tie: neither patient does better."
    if win + loss < _FEW_DECIDED:
        among = 10 ** math.ceil(math.log10(10 / max(win, loss)))
        return (
            f"Of {whole(among)} pairs, the treated patient does better in {whole(win * among)} and the control "
            f"patient in {whole(loss * among)}; the rest are ties."
        )
    won, lost, tied = map(float, out_of_100(shares))
    if result.direction == "none" and (each := round(win * 100)):
        won, lost, tied = each, each, 100 - 2 * each
    # Whole numbers would hide a small effect.
    elif abs(win - loss) < 0.02 or 0 in (won, lost) or (tied == 0 and tie > 0.001):
        won, lost, tied = (round(share * 100, 1) for share in shares)
    ties = {0.0: "", 1.0: "; 1 is a tie"}.get(tied, f"; {number(tied)} are ties")
    return (
        f"Of 100 pairs, the treated patient does better in {number(won)} and the control patient in "
        f"{number(lost)}{ties}."
    )
