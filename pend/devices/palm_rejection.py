"""Chooses, among the contacts on a touch screen, the one that writes.

Few panels say how large a contact is, so a hand is known by what it does: it rests, and it is there while something
else writes. The reports of a new contact are held back until it has shown what it is, and then given with their own
times. It writes if it lands where the last stroke ended, if it travels, or if it lifts without having rested. Only one
contact writes at a time, and a stroke is the reports of one contact and no other.

All times are the events' own, so a recording gives the strokes that the live screen gave.
"""

import math
from collections import deque

from pend.devices.multitouch import Contact
from pend.devices.parser import UNDECIDED, Report

STILL_MM = 1.5
"""A contact that stays this close to one place is not moving. The centre of a resting hand wanders by less."""
REST_MS = 400.0
"""A contact that is still for this long rests. Recorded taps last 80 to 150 ms."""
PRESS_MS = 2000.0
"""Beside fresh ink, a contact that rests is still taken for a dot if it lifts within this time."""
TRAVEL_MM = 8.0
"""A contact that gets this far without a rest writes. The centre of a hand shifts by less as it settles."""
SUSPECT_TRAVEL_MM = 20.0
"""The same, for one that lands far from fresh ink or moves in step with another."""
SHORT_STROKE = 0.6
"""A contact that has lifted needs only this share of that travel."""
NEXT_STROKE_MM = 15.0
"""A contact that lands this close to the end of the last stroke is the same finger: no hand fits there."""
BESIDE_MM = 25.0
"""A contact this close to fresh ink, or to another contact, belongs with it."""
FAR_MM = 40.0
"""About the least distance from a fingertip to the heel of its hand."""
FRESH_MS = 2000.0
"""How long ink, or a hand that has lifted, says where to expect the next contact."""
JUMP_MM = 30.0
"""No finger goes this far in one frame: the panel has taken another contact for it."""
MAX_HELD = 1000
"""Reports held for one contact: several seconds of the fastest panel."""

_Point = tuple[float, float]


class _Track:
    """One contact since it landed."""

    def __init__(self, contact: Contact, t: float, from_ink_mm: float | None) -> None:
        self.place = self.landing = self.start = self.anchor = contact.x, contact.y
        """`start` is where it last rested, and `anchor` where it has been since `moved_ms`."""
        self.landed_ms = self.moved_ms = t
        self.from_ink_mm = from_ink_mm
        """From its landing to fresh ink; None if there was none."""
        self.reach_mm = self.resumed_mm = 0.0
        """The furthest that it has been from its landing, and from a place where it rested."""
        self.rested = self.hand = self.in_step = False
        self.pen = contact.pen
        self.last = Report(*self.place, t=t)
        self.held: deque[Report] = deque(maxlen=MAX_HELD)

    @property
    def shift(self) -> _Point:
        return self.place[0] - self.start[0], self.place[1] - self.start[1]

    @property
    def needed_mm(self) -> float:
        return SUSPECT_TRAVEL_MM if self.in_step or (self.from_ink_mm or 0) > FAR_MM else TRAVEL_MM

    def pass_time(self, t: float) -> None:
        if t - self.moved_ms >= REST_MS:
            self.rested, self.start = True, self.anchor

    def lift(self, t: float) -> None:
        """Look back more exactly than `anchor` can, which lags behind a contact that is slowing down."""
        self.pass_time(t)
        for report in reversed(self.held):
            if math.dist(report[:2], self.place) > STILL_MM:
                return
            if t - (report.t or 0.0) >= REST_MS:
                self.rested = True

    def move(self, contact: Contact, t: float, lost: int) -> None:
        """A frame in which only other contacts moved is no report of this one."""
        place = contact.x, contact.y
        self.pass_time(t)
        if math.dist(place, self.anchor) > STILL_MM:
            self.anchor, self.moved_ms = place, t
        if not self.hand and (lost or place != self.place or not self.last.down):
            self.last = Report(
                *place, contact.pressure, down=True, lost=lost, t=t, finger=not self.pen, doubtful=contact.doubtful
            )
            self.held.append(self.last)
        self.place, self.reach_mm = place, max(self.reach_mm, math.dist(place, self.landing))
        if self.rested:
            self.resumed_mm = max(self.resumed_mm, math.dist(place, self.start))


class PalmRejection:
    """Takes the contacts of each frame, and gives the reports of the one that writes."""

    def __init__(self) -> None:
        self._tracks: dict[int, _Track] = {}
        self._writer: _Track | None = None
        self._ink: tuple[float, float, float, float] | None = None
        """Left, top, right and bottom of the strokes since the last long gap."""
        self._ink_end: _Point = (0.0, 0.0)
        self._ink_ms = self._hand_ms = -math.inf
        self._hand_place: _Point = (0.0, 0.0)
        self._reports: list[Report] = []

    def frame(self, contacts: list[Contact], t: float, lost: int = 0) -> list[Report]:
        """`lost` says that events are missing before this frame."""
        present = {contact.identity: contact for contact in contacts}
        if lost and self._writer is None:  # A whole stroke may have gone.
            self._reports.append(Report(0.0, 0.0, in_range=False, lost=lost, t=t, finger=True))
        for identity, track in list(self._tracks.items()):
            contact = present.get(identity)
            if contact is None or math.dist(track.place, (contact.x, contact.y)) > JUMP_MM:
                self._lift(self._tracks.pop(identity), t, lost)
        for identity, contact in present.items():
            if identity not in self._tracks:
                self._tracks[identity] = _Track(contact, t, self._from_ink((contact.x, contact.y), t))
            track = self._tracks[identity]
            if contact.palm and not track.hand:
                self._disown(track, t)
            track.move(contact, t, lost)
        if self._writer is None or len(self._tracks) > 1:
            self._choose(t)
        if self._writer is not None:
            self._give(self._writer)
        reports, self._reports = self._reports, []
        return reports

    def _choose(self, t: float) -> None:
        candidates = [track for track in self._tracks.values() if not track.hand and track is not self._writer]
        for track in candidates:
            if self._may_take_over(track, t) and self._writes(track, t):
                self._appoint(track, t)
                return
        if self._writer is None and self._ink and any(track.moved_ms == t for track in candidates):
            self._reports.append(UNDECIDED)

    def _appoint(self, track: _Track, t: float) -> None:
        if self._writer is not None:
            self._writer.hand = True
            self._end_stroke(self._writer, t)
        self._writer = track

    def _may_take_over(self, track: _Track, t: float) -> bool:
        """A hand that slid as it landed can have been taken for the writer. It then rests, and must give way."""
        writer = self._writer
        if writer is None:
            return True
        return not writer.pen and (track.pen or (t - writer.moved_ms >= REST_MS and not track.rested))

    def _writes(self, track: _Track, t: float) -> bool:
        if track.pen:
            return True
        if track.landed_ms == t and track.from_ink_mm is not None and self._writer is None:
            return math.dist(track.place, self._ink_end) <= NEXT_STROKE_MM and not self._outrun(track, t)
        shift = track.shift
        travel = math.hypot(*shift)
        if travel > 2 * STILL_MM:
            others = (other for other in self._tracks.values() if other is not track)
            track.in_step = any(math.dist(shift, other.shift) < travel / 3 for other in others)
        return travel >= track.needed_mm

    def _outrun(self, track: _Track, t: float) -> bool:
        """Whether another contact is on its way, and looks more like writing."""
        return any(
            not other.hand and t - other.moved_ms < REST_MS / 4 and other.reach_mm > max(track.reach_mm, 2 * STILL_MM)
            for other in self._tracks.values()
        )

    def _lift(self, track: _Track, t: float, lost: int) -> None:
        track.lift(t)
        displaced = self._writer not in (None, track) and not track.hand and self._may_take_over(track, t)
        if displaced and track.reach_mm >= TRAVEL_MM:
            self._appoint(track, t)
        if track is self._writer or (self._writer is None and self._was_stroke(track, t)):
            if not lost:  # A finger that rested before it lifted sent nothing meanwhile.
                track.held.append(track.last._replace(t=t, lost=0))
            self._end_stroke(track, t, lost)
            for other in self._tracks.values():
                other.pass_time(t)
                if track.reach_mm > STILL_MM and (other.rested or other.reach_mm < track.reach_mm or other.in_step):
                    other.hand = True
        else:
            self._hand_place, self._hand_ms = track.place, t

    def _was_stroke(self, track: _Track, t: float) -> bool:
        """Judge a contact that lifts before it was chosen: a dot or a short stroke, or else a part of the hand."""
        if track.hand:
            return False
        from_ink = track.from_ink_mm
        beside_ink = from_ink is not None and from_ink <= BESIDE_MM
        settled = track.rested and track.resumed_mm < 2 * STILL_MM  # A hand slides as it lands, and then stays.
        if track.reach_mm >= SHORT_STROKE * track.needed_mm and (beside_ink or not settled):
            return True
        hands = [other.place for other in self._tracks.values()]
        hands += [self._hand_place] if t - self._hand_ms < FRESH_MS else []
        from_hand = min((math.dist(track.landing, hand) for hand in hands), default=math.inf)
        if from_hand < (BESIDE_MM if from_ink is None else min(from_ink, FAR_MM)):
            return False
        if beside_ink:
            return not track.rested or t - track.landed_ms <= PRESS_MS
        lingered = track.rested or (from_ink is not None and from_ink > FAR_MM and t - track.landed_ms >= REST_MS)
        return not (lingered or track.in_step or self._outrun(track, t))

    def _disown(self, track: _Track, t: float) -> None:
        """The panel has called it a palm. What it has written cannot be taken back, but it can be marked."""
        track.hand = True
        track.held.clear()
        if track is self._writer:
            self._end_stroke(track, t, doubtful=True)

    def _give(self, track: _Track) -> None:
        for report in track.held:
            x, y = report[:2]
            left, top, right, bottom = self._ink if self._ink and self._is_fresh(track) else (x, y, x, y)
            self._ink = min(left, x), min(top, y), max(right, x), max(bottom, y)
            self._ink_end, self._ink_ms = (x, y), report.t or 0.0
        self._reports += track.held
        track.held.clear()

    def _is_fresh(self, track: _Track) -> bool:
        return track.landed_ms - self._ink_ms < FRESH_MS

    def _end_stroke(self, track: _Track, t: float, lost: int = 0, doubtful: bool = False) -> None:
        self._give(track)
        self._reports.append(track.last._replace(in_range=False, down=False, lost=lost, t=t, doubtful=doubtful))
        self._writer = None

    def _from_ink(self, place: _Point, t: float) -> float | None:
        if self._ink is None or t - self._ink_ms >= FRESH_MS:
            return None
        (x, y), (left, top, right, bottom) = place, self._ink
        return math.hypot(max(left - x, 0, x - right), max(top - y, 0, y - bottom))
