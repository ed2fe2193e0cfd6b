"""Whether what `solve` said is true."""

import numpy as np
from command import Reply
from evidence import Evidence
from existence import Minimum
from objective import Objective

TOLERANCE = 1e-8
# A rival this far above the answer could not have shown a false gap.
BLUNT = 1e-6
# The round-off of the sums behind F and the gap, under which the manual claims nothing.
NOISE = 1e-13


def fault_of_answer(posed: Objective, reply: Reply) -> str | None:
    """Whatever the status, an answer that is written is feasible and has the printed value."""
    if not all(np.all(np.isfinite(array)) for array in reply.point.values()):
        return "the answer holds NaN or Inf"
    if violation := posed.violation(reply.point):
        return violation
    at, printed = posed.at(reply.point), reply.printed.get(posed.printed)
    allowance = at.round_off + NOISE * abs(at.value) + posed.floor(0.0)
    if not np.isfinite(allowance):
        return "the objective of the answer overflows"
    if printed is None or not abs(printed - at.value) <= allowance:
        return f"{posed.printed} is {printed}, but the answer has {at.value:.17g}"
    return None


def fault_of_gap(posed: Objective, reply: Reply, evidence: Evidence) -> str | None:
    gap = reply.printed.get("gap")
    if not reply.point:
        return "no answer was written"
    if gap is None or not 0 <= gap <= TOLERANCE:
        return f"the gap is {gap}"
    if evidence.minimum == Minimum.NONE:
        return "there is no minimum"
    own, rival = posed.at(reply.point), posed.at(evidence.rival)
    value = own.value
    # Its own round-off counts only so far, or an answer could excuse itself by being huge.
    blur = rival.round_off + min(own.round_off, 0.01 * TOLERANCE * abs(value))
    blur += posed.floor(own.round_off if value <= own.round_off else 0.0)
    if value - rival.value > (gap + NOISE) * abs(value) + blur:
        share = (value - rival.value) / abs(value)
        return f"the gap is {gap:.1e}, but a point is lower than {value:.6g} by {share:.1e} of it"
    return None


def fault(posed: Objective, reply: Reply, evidence: Evidence) -> str | None:
    """What is false in the reply, if anything is."""
    if reply.point and (found := fault_of_answer(posed, reply)):
        return found
    if reply.status == "converged":
        return fault_of_gap(posed, reply, evidence)
    if reply.status == "no-minimum" and evidence.minimum == Minimum.EXISTS:
        return f"there is a minimum ({reply.message})"
    if reply.status == "no-minimum" and evidence.minimum == Minimum.UNKNOWN:
        return f"it could not be confirmed ({reply.message})"
    return None


def is_blunt(posed: Objective, reply: Reply, evidence: Evidence) -> bool:
    value, rival = posed.at(reply.point).value, posed.at(evidence.rival)
    return bool(rival.value - value > BLUNT * abs(value) + posed.floor(0.0))
