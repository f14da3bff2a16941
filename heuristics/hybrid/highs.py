"""One LP or MILP kept in HiGHS, to be solved again and again as its costs and bounds change."""

import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from heuristics.hybrid.protocol import Budget, Floats

# Asking Python whether to stop costs the solver the GIL, which a short solve is not worth.
SHORT_SECONDS = 2.0

Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Solution:
    x: Floats | None
    """The best feasible solution, if there is one."""
    bound: float
    """A valid lower bound: infinity if infeasible, and minus infinity if nothing is known."""
    finished: bool
    duals: Floats | None = None
    """The rows' duals, at an LP's optimum."""


class Program:
    """Minimise a cost over `row_lower <= a @ x <= row_upper` and `lower <= x <= upper`."""

    def __init__(
        self,
        a: Any,
        row_lower: Floats,
        row_upper: Floats,
        lower: Floats,
        upper: Floats,
        integer: Any = None,
        **options: Any,
    ) -> None:
        rows = csr_array(a)
        self.highs = highspy.Highs()
        self.set(**{"output_flag": False, "threads": 1, **options})
        self._is_mip = integer is not None and bool(np.any(integer))
        self._columns = np.arange(rows.shape[1], dtype=np.int32)
        self._rows = (np.array(row_lower, float), np.array(row_upper, float))
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = rows.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = np.zeros(len(lower)), lower, upper
        lp.row_lower_, lp.row_upper_ = self._rows
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_ = rows.indptr, rows.indices
        lp.a_matrix_.value_ = rows.data
        if self._is_mip:
            lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in integer]
        _checked(self.highs.passModel(lp), "take the model")

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            _checked(self.highs.setOptionValue(name, value), f"set {name}")

    def bound_columns(self, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(self._columns), self._columns, lower, upper)

    def bound_rows(self, first: int, lower: Floats, upper: Floats) -> None:
        """Change the limits of the rows from `first` on."""
        for row, (least, most) in enumerate(
            zip(lower.tolist(), upper.tolist(), strict=True), first
        ):
            self._rows[0][row], self._rows[1][row] = least, most
            self.highs.changeRowBounds(row, least, most)

    def solve(
        self, cost: Floats, budget: Budget, seconds: float = np.inf, start: Floats | None = None
    ) -> Solution:
        """Solve for at most `seconds`, within the budget's deadline. `start` may have NaN."""
        highs, seconds = self.highs, min(seconds, budget.deadline - time.monotonic())
        if not len(cost):
            holds = bool((self._rows[0] <= 0).all() and (self._rows[1] >= 0).all())
            nothing = Solution(cost, 0.0, True, np.zeros(len(self._rows[0])))
            return nothing if holds else Solution(None, np.inf, True)
        if seconds <= 0 or budget.expired():
            return Solution(None, -np.inf, False)
        # The solver's tolerances are absolute, so tiny costs would all look like zero.
        scale = min(1.0, float(np.abs(cost).max())) or 1.0
        highs.changeColsCost(len(cost), self._columns, cost / scale)
        # An LP's clock runs on from one solve to the next.
        self.set(time_limit=float(seconds + (0 if self._is_mip else highs.getRunTime())))
        if start is not None and self._is_mip:
            known = self._columns[~np.isnan(start)]
            highs.setSolution(len(known), known, start[known])
        self._run(budget, seconds)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == Status.kInfeasible:
            return Solution(None, np.inf, True)
        optimal, solution = status == Status.kOptimal, highs.getSolution()
        x = np.array(solution.col_value) if info.primal_solution_status == 2 else None
        if self._is_mip and (optimal or status in (Status.kTimeLimit, Status.kInterrupt)):
            proved = optimal or np.isfinite(info.mip_dual_bound)
            return Solution(x, scale * info.mip_dual_bound if proved else -np.inf, optimal)
        if not optimal:
            return Solution(x, -np.inf, False)
        duals = scale * np.array(solution.row_dual)
        return Solution(x, scale * info.objective_function_value, True, duals)

    def _run(self, budget: Budget, seconds: float) -> None:
        def stop_if_expired(event: Any) -> None:
            event.interrupt(budget.expired())

        large = len(self._columns) > 20_000
        event = self.highs.cbMipInterrupt if self._is_mip else self.highs.cbSimplexInterrupt
        watched = seconds > SHORT_SECONDS and (self._is_mip or large)
        if watched:
            event.subscribe(stop_if_expired)
        self.highs.run()
        if watched:
            event.unsubscribe(stop_if_expired)


def _checked(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS could not {action}.")
