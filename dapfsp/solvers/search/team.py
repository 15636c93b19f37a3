"""Several threads that search side by side, and go on from the best schedule of them all."""

import threading

from dapfsp.shared.heuristic import PartialSchedule


class Team:
    """Its members meet from time to time. What they learn there does not depend on their speed."""

    def __init__(self, size: int) -> None:
        self._size, self._meetings = size, 0
        self._offers: dict[int, PartialSchedule] = {}
        self._changed = threading.Condition()

    def meet(self, member: int, offer: PartialSchedule) -> PartialSchedule:
        """Wait for every member's offer, and give the best. In a tie, each keeps its own."""
        with self._changed:
            meeting, self._offers[member] = self._meetings, offer
            self._close_if_all_have_come()
            self._changed.wait_for(lambda: self._meetings > meeting)
            return self._best if self._best.value < offer.value else offer

    def leave(self, member: int) -> None:
        """The others no longer wait for this member."""
        with self._changed:
            self._size -= 1
            self._offers.pop(member, None)
            self._close_if_all_have_come()

    def _close_if_all_have_come(self) -> None:
        if self._offers and len(self._offers) == self._size:
            in_order = (offer for _, offer in sorted(self._offers.items()))
            self._best = min(in_order, key=lambda offer: offer.value)
            self._offers, self._meetings = {}, self._meetings + 1
            self._changed.notify_all()
