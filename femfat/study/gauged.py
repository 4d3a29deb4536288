"""A part's gauges on its solved map, and the loads that they give in each event."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

from femfat import units
from femfat.arrays import FloatArray
from femfat.duty import ROTATING
from femfat.errors import FemfatError, Notice, StaticFailure, at
from femfat.gauges.gauge import modulus_of
from femfat.gauges.recovery import Layout, Recovery
from femfat.gauges.separation import in_words
from femfat.progress import Progress, labelled
from femfat.stressmap import StressMap
from femfat.study.event_tables import ChannelTable
from femfat.study.events import StudyEvent
from femfat.study.gauge_results import RecoveredEvent, RecoveryResult
from femfat.study.parts import StudyPart
from femfat.study.readings import is_gauged, readings_of
from femfat.weights import nonlinear_loads

#: These are about the layout, and so much alike in every event.
_OF_THE_LAYOUT = ("loads-inseparable", "loads-hardly-separable")


class GaugedPart:
    def __init__(
        self, part: StudyPart, stress_map: StressMap, events: Mapping[str, StudyEvent], progress: Progress
    ) -> None:
        self._part, self._map, self._progress = part, stress_map, progress
        self.placed = {}
        for name, gauge in part.gauging.gauges.items():
            with at(f"part {part.name!r}, gauges.{name}"):
                self.placed[name] = gauge.on(stress_map, part.material)
        self._known = [load for load in part.loads if load not in (*part.gauging.recover, ROTATING)]
        self._events = {name: event for name, event in events.items() if isinstance(event.table, ChannelTable)}
        self._found = {name: self._recover(part, each) for name, each in self._events.items() if is_gauged(part, each)}

    @cached_property
    def _layout(self) -> Layout:
        gauging = self._part.gauging
        return Layout({name: self.placed[name] for name in gauging.channels}, gauging.recover, self._known)

    def _recover(self, part: StudyPart, event: StudyEvent) -> Recovery:
        given, name = readings_of(part, event), event.table.name
        with at(f"part {part.name!r}, in event {name!r}"):
            return self._layout.recover(given.strains, given.known, given.zero, labelled(self._progress, name))

    def loads_in(self, part: StudyPart, event: StudyEvent) -> dict[str, FloatArray]:
        """In the units inside. Under scatter, ``part`` has a term that is doubled, and if that is of a known load, the
        recovered ones change with it."""
        found = self._found[event.table.name]
        if changed := [load for load in self._known if part.loads[load] != self._part.loads[load]]:
            if set(nonlinear_loads(self._map.modes)) & set(part.loads):
                raise FemfatError(
                    f"part {part.name!r}, loads.{changed[0]}: where stress is not linear in the loads, one that is "
                    "taken off the gauges cannot be a distribution. Give the event's scale a distribution instead."
                )
            found = self._recover(part, event)
        return {load: found.loads[load] * units.unit(found.units[load]).value for load in part.gauging.recover}

    @cached_property
    def recovery(self) -> RecoveryResult | None:
        if not self._found:
            return None
        worst, events = self._worst, []
        for name, found in self._found.items():
            recording, loads = self._events[name].recording, self._part.gauging.recover
            is_history = bool(recording and self._part.name not in recording.cycles and len(found.loads[loads[0]]) > 1)
            events.append(
                RecoveredEvent(
                    name,
                    {load: found.loads[load] for load in loads},
                    {load: found.units[load] for load in loads},
                    found.residual,
                    found.residual_microstrain,
                    is_history,
                    recording.times_s if recording and is_history else None,
                )
            )
        return RecoveryResult(worst.noise_gain, worst.confused, worst.unchecked, tuple(events))

    @property
    def _worst(self) -> Recovery:
        return max(self._found.values(), key=lambda each: (bool(each.confused), each.noise_gain or math.inf))

    def warnings(self) -> list[Notice]:
        """Each with its place."""
        place = f"part {self._part.name!r}"
        found = [each.at(f"{place}, gauge {name!r}") for name, gauge in self.placed.items() for each in gauge.warnings]
        if self._found:
            found += [each.at(place) for each in self._worst.warnings if each.code in _OF_THE_LAYOUT]
        for name, event in self._events.items():
            own = self._found[name].warnings if name in self._found else self._unused(event)
            found += [each.at(f"{place}, event {name!r}") for each in own if each.code not in _OF_THE_LAYOUT]
        return found

    @contextmanager
    def suspected(self) -> Iterator[None]:
        """A run that stops gives no warnings, so a static failure is told with those that may be its cause."""
        try:
            yield
        except StaticFailure as failure:
            doubts = [each.message for each in self.warnings()] if self._found else []
            raise StaticFailure(" The cause may be in ".join([str(failure), *doubts])) from None

    def _unused(self, event: StudyEvent) -> tuple[Notice, ...]:
        """Of a record that may have the gauges under other names."""
        gauging, recording = self._part.gauging, event.recording
        terms = [term for load in gauging.recover for term in self._part.loads[load]]
        if not terms or not recording or any(term.channel in recording.signals for term in terms):
            return ()
        message = (
            f"its record has no channel of the gauges, so {in_words(gauging.recover)} are taken as steady. If it "
            f"should have them, name its channels {in_words(list(map(repr, gauging.channels.values())))}."
        )
        return (Notice("gauges-unused", message),)

    def assumptions(self) -> list[str]:
        part, material = self._part, self._part.material
        if not self.placed:
            return []
        said = [
            "A gauge reads the mean elastic strain along its length, with E = "
            f"{modulus_of(material) / 1e3:g} GPa and ν = {material.poisson:g}. Its width, its transverse "
            "sensitivity and heat are left out."
        ]
        if not self.recovery:
            return said
        measured, events = (in_words(list(map(repr, names))) for names in (part.gauging.channels, self._found))
        known = f", less the strain of {in_words(self._known)}" if self._known else ""
        said.append(f"In {events}, {in_words(part.gauging.recover)} are fitted by least squares to {measured}{known}.")
        zero = [f"{load} = {' + '.join(map(str, terms))}" for load, terms in part.gauging.zero.items()]
        said.append(f"The gauges read zero under {in_words(zero) + ' and no other' if zero else 'no'} load.")
        if absent := [load for load in self._map.loads if load not in (*part.gauging.recover, *self._known)]:
            said.append(
                f"The gauges are taken to feel no {in_words(absent, 'or')}: any would pass for the other loads."
            )
        if unchecked := in_words(list(map(repr, self.recovery.unchecked)), "or"):
            said.append(f"No other gauge checks {unchecked}, so a fault there leaves no residual.")
        return said
