"""`--method auto`: proof where the MILP is small enough, and the hybrid elsewhere."""

import math
import time
from dataclasses import replace

from scnd.methods import DEFAULT_SECONDS, exact
from scnd.methods.request import Outcome, Request

MOST_LANES = 5000


def run(request: Request) -> Outcome:
    if math.isinf(request.deadline):
        request = replace(request, deadline=time.monotonic() + DEFAULT_SECONDS["auto"])
    if exact.lane_count(request.instance) <= MOST_LANES:
        return exact.run(request)
    from scnd.methods import hybrid

    return hybrid.run(request)
