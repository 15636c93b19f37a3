"""The CP-SAT model. Every variable is hinted with its value in the first plan."""

from collections.abc import Callable
from itertools import combinations, pairwise, permutations

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr
from problem import Plan, Problem, least_setups

Arcs = dict[tuple[int, int], IntVar]  # (previous, item); the previous of the first item is -1
Value = Callable[[IntVar], int]

LARGE = 100_000


def is_large(problem: Problem) -> bool:
    """Whether the factories should share their precedences, through a variable for each setup."""
    return problem.setup.size > LARGE


class CircuitModel:
    def __init__(self, problem: Problem, first: Plan) -> None:
        self.problem, self.first, self.model = problem, first, CpModel()
        self.factories, self.jobs, self.machines = map(range, problem.processing.shape)
        self.large = is_large(problem)
        self.makespan = self._time(first.makespan)
        self.model.minimize(self.makespan)
        self.arcs: list[Arcs] = []
        self.assembly_arcs: Arcs = {}
        self._add_operations()
        if problem.setup.any():
            self._add_circuits()
        else:
            self._add_permutations()
        self._add_machine_loads()
        self._add_assembly()
        self._break_symmetry()

    def plan(self, value: Value) -> Plan:
        """The solution that ``value`` reads."""
        if self.arcs:
            factories = [_follow(arcs, value) for arcs in self.arcs]
        else:
            times = [[*map(value, self.start[j] + self.end[j])] for j in self.jobs]
            order = sorted(self.jobs, key=times.__getitem__)
            factories = [[j for j in order if value(made[j])] for made in self.made]
        if self.assembly_arcs:
            return self.problem.timed(factories, _follow(self.assembly_arcs, value))
        begins = [*map(value, self.begin)]
        return self.problem.timed(factories, np.lexsort((self.problem.assembly, begins)).tolist())

    def _time(self, hint: int, lower: int = 0) -> IntVar:
        variable = self.model.new_int_var(int(lower), self.first.makespan, "")
        self.model.add_hint(variable, int(hint))
        return variable

    def _flag(self, hint: bool) -> IntVar:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def _add_operations(self) -> None:
        work, model = self.problem.processing, self.model
        self.made = [[self._flag(j in jobs) for j in self.jobs] for jobs in self.first.factories]
        self.home = {j: f for f, jobs in enumerate(self.first.factories) for j in jobs}
        self.start, self.end = [], []
        for j, ends in enumerate(self.first.job_end):
            made = [row[j] for row in self.made]
            model.add_exactly_one(made)
            start = [*map(self._time, ends - work[self.home[j], j])]
            end = [*map(self._time, ends, work[:, j].cumsum(1).min(0))]
            for i in self.machines:
                model.add(
                    end[i] == start[i] + LinearExpr.weighted_sum(made, work[:, j, i].tolist())
                )
                if i:
                    model.add(start[i] >= end[i - 1])
            self.start.append(start)
            self.end.append(end)

    def _circuit(self, sequence: list[int], present: list[IntVar] | None, count: int) -> Arcs:
        used = set(pairwise((-1, *sequence, -1)))
        arcs = {pair: self._flag(pair in used) for pair in permutations(range(-1, count), 2)}
        loops = [(j + 1, j + 1, ~here) for j, here in enumerate(present or ())]
        if present:
            empty = self._flag(not sequence)
            loops.append((0, 0, empty))
            for here in present:  # or the jobs could form a circuit without the start
                self.model.add_implication(empty, ~here)
        self.model.add_circuit([(k + 1, j + 1, arc) for (k, j), arc in arcs.items()] + loops)
        return {(k, j): arc for (k, j), arc in arcs.items() if j >= 0}

    def _add_circuits(self) -> None:
        for jobs, made in zip(self.first.factories, self.made, strict=True):
            self.arcs.append(self._circuit(jobs, made, len(self.jobs)))
        if self.large:
            self._add_shared_precedences()
            return
        for arcs, setup in zip(self.arcs, self.problem.setup, strict=True):
            for (k, j), arc in arcs.items():
                self._precede(k, j, setup[:, k + 1, j].tolist(), arc)

    def _add_shared_precedences(self) -> None:
        setup, identical = self.problem.setup, len(self.problem.twins()) == 1
        before = {j: k for jobs in self.first.factories for k, j in pairwise((-1, *jobs))}
        for j in self.jobs:
            previous = np.array([k for k in range(-1, len(self.jobs)) if k != j])
            if not identical:
                entering = [arcs[k, j] for arcs in self.arcs for k in previous.tolist()]
                lags = [*map(self._time, setup[self.home[j], :, before[j] + 1, j])]
                for i, lag in enumerate(lags):
                    times = setup[:, i, previous + 1, j].ravel().tolist()
                    self.model.add(lag == LinearExpr.weighted_sum(entering, times))
            for k in previous.tolist():
                follows = self._flag(before[j] == k)
                self.model.add_exactly_one([~follows, *(arcs[k, j] for arcs in self.arcs)])
                self._precede(k, j, setup[0, :, k + 1, j].tolist() if identical else lags, follows)

    def _precede(self, k: int, j: int, lags: list, condition: IntVar) -> None:
        for i, lag in enumerate(lags):
            free = self.end[k][i] if k >= 0 else 0
            self.model.add(self.start[j][i] >= free + lag).only_enforce_if(condition)

    def _add_permutations(self) -> None:
        """Without setups no arcs are needed: two jobs of a factory keep one order throughout."""
        ahead = {pair for jobs in self.first.factories for pair in combinations(jobs, 2)}
        for pair in combinations(self.jobs, 2):
            orders = {order: self._flag(order in ahead) for order in (pair, pair[::-1])}
            for (k, j), order in orders.items():
                self._precede(k, j, [0] * len(self.machines), order)
            for made in self.made:
                first, second = (made[j] for j in pair)
                self.model.add_bool_or([~first, ~second, *orders.values()])

    def _no_overlap(self, starts: list, setups: np.ndarray, work: np.ndarray, made: list) -> None:
        """Each interval takes in the least setup that can come before it."""
        new = self.model.new_optional_fixed_size_interval_var
        parts = zip(starts, setups.tolist(), work.tolist(), made, strict=True)
        self.model.add_no_overlap(
            [new(start - setup, setup + time, here, "") for start, setup, time, here in parts]
        )

    def _add_machine_loads(self) -> None:
        problem = self.problem
        for f, made in enumerate(self.made):
            work, setups = problem.processing[f], least_setups(problem.setup[f])
            for i in self.machines:
                self._no_overlap([start[i] for start in self.start], setups[i], work[:, i], made)
                if self.arcs and not self.large:
                    load = _cost(self.arcs[f], problem.setup[f, i] + work[:, i])
                else:
                    load = LinearExpr.weighted_sum(made, (setups[i] + work[:, i]).tolist())
                tail = (work[:, i + 1 :].sum(1) + problem.assembly[problem.product]).min()
                # The tail is capped because a slow factory may stay empty.
                self.model.add(self.makespan >= load + int(min(tail, self._least_makespan())))

    def _least_ready(self) -> np.ndarray:
        ready = np.zeros_like(self.problem.assembly)
        np.maximum.at(ready, self.problem.product, self.problem.processing.sum(2).min(0))
        return ready

    def _least_makespan(self) -> int:
        return (self._least_ready() + self.problem.assembly).max()

    def _add_assembly(self) -> None:
        model, work, setup = self.model, self.problem.assembly, self.problem.assembly_setup
        begins, ready = self.first.product_end - work, self._least_ready()
        self.begin = [*map(self._time, begins, ready)]
        ends = [begin + time for begin, time in zip(self.begin, work.tolist(), strict=True)]
        model.add_max_equality(self.makespan, ends)
        for j, p in enumerate(self.problem.product.tolist()):
            model.add(self.begin[p] >= self.end[j][-1])
        self._no_overlap(self.begin, least_setups(setup), work, [True] * len(work))
        if not setup.any():
            return
        arcs = self.assembly_arcs = self._circuit(self.first.assembly, None, len(work))
        opening = self._time(begins.min())
        for (s, p), arc in arcs.items():
            free = ends[s] if s >= 0 else 0
            model.add(self.begin[p] >= free + int(setup[s + 1, p])).only_enforce_if(arc)
            if s < 0:
                model.add(opening == self.begin[p]).only_enforce_if(arc)
        first, later = np.zeros_like(setup), setup.copy()
        first[0], later[0] = np.maximum(setup[0], ready), 0
        model.add(opening >= _cost(arcs, first))
        model.add(self.makespan >= opening + _cost(arcs, later) + int(work.sum()))

    def _break_symmetry(self) -> None:
        """Identical factories come in the order of their lowest jobs."""
        for group in self.problem.twins():
            for earlier, later in pairwise(self.made[f] for f in group):
                for j in self.jobs:
                    self.model.add_bool_or([~later[j], *earlier[:j]])


def _cost(arcs: Arcs, table: np.ndarray) -> LinearExpr:
    return LinearExpr.weighted_sum([*arcs.values()], [int(table[k + 1, j]) for k, j in arcs])


def _follow(arcs: Arcs, value: Value) -> list[int]:
    successor = {k: j for (k, j), arc in arcs.items() if value(arc)}
    sequence = [-1]
    while sequence[-1] in successor:
        sequence.append(successor[sequence[-1]])
    return sequence[1:]
