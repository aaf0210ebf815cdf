"""What a user is looking at on the map of a design."""

from dataclasses import dataclass

import streamlit as st

from core.arrays import Floats
from core.outputs.outcome import Outcome


@dataclass
class MapState:
    origin: str
    sites: int
    step: int
    """How many of the sites are shown."""
    picked: int | None = None
    tried_km: Floats | None = None
    is_playing: bool = False
    map_picks: int = 0

    def go_to(self, step: int) -> None:
        self.step = step
        self.tried_km = None
        self.is_playing = False
        if self.picked is not None and self.picked >= step:
            self.picked = None

    def pick(self, site: int | None) -> None:
        self.go_to(self.step if site is None else max(self.step, site + 1))
        self.picked = site

    def click(self, xy_km: Floats, site: int | None) -> None:
        """A site is picked or let go. Any other place is tried, beside all the sites."""
        if site is None:
            self.go_to(self.sites)
            self.tried_km = xy_km
        else:
            self.pick(None if site == self.picked else site)
            self.map_picks += 1

    def play_or_stop(self) -> None:
        was_playing = self.is_playing
        self.go_to(self.step if was_playing or self.step < self.sites else 0)
        self.is_playing = not was_playing

    def advance(self) -> None:
        if self.is_playing:
            self.step += 1
            self.picked = self.step - 1
            self.is_playing = self.step < self.sites


def map_state(outcome: Outcome) -> MapState:
    """It starts anew with each design."""
    state = st.session_state.get("map_state")
    sites = len(outcome.plan.sites)
    if state is None or (state.origin, state.sites) != (outcome.origin, sites):
        state = st.session_state.map_state = MapState(outcome.origin, sites, sites)
    return state
