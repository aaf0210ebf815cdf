"""The card beside the map: the site that is picked, or what a place that is tried would do."""

import streamlit as st

from core import service
from core.messages import GaugeplanError
from core.outputs import figures
from core.outputs.outcome import Outcome
from core.service import OpenStudy, Trial

from ..forms.siting_form import offer_rules
from ..frame.notices import plain, refusals
from .map_state import MapState


def trial_of(study: OpenStudy, outcome: Outcome, state: MapState) -> Trial | str | None:
    """The trial of the place that was clicked, or why there is none."""
    if state.tried_km is None:
        return None
    if not study.is_current:
        return "Update the design before you try a place."
    try:
        if not study.pipeline.is_simulated():
            return "To try places, the design's storms must be simulated again."
        if not service.can_try(study.pipeline, outcome):
            return "This design was made with other storms. To try places, make it again."
        return service.try_site(study.pipeline, outcome, state.tried_km, state.picked)
    except GaugeplanError as error:
        return str(error)


def site_card(
    study: OpenStudy, outcome: Outcome, state: MapState, trial: Trial | str | None
) -> None:
    if trial is None and state.picked is None:
        offer_rules("rules.beside_map")
        st.caption("Click a site to see its leeway, or any other place to try one more there.")
        return
    with st.container(border=True, gap="xsmall", key="card"):
        if isinstance(trial, Trial):
            _trial(outcome, state, trial)
        elif trial:
            st.markdown(plain(trial))
        elif state.picked is not None:
            card = study.pipeline.memory.call(figures.site_cards, outcome)[state.picked]
            others = "; ".join(f"**{one.name}** {one.way}" for one in card.alternatives)
            lines = [
                f"**{plain(card.title)}** · {plain(card.where or card.position)}",
                *([plain(card.position)] if card.where else []),
                *map(plain, filter(None, [card.terrain, card.road])),
                f"Gain: {card.gain}",
                f"Nearest gauge: {plain(card.nearest_gauge)}",
                f"Leeway: {card.leeway}. {card.firmness}",
                *([f"Alternatives: {others}"] if others else []),
                ":gray[Click another place to try it there.]",
            ]
            st.markdown("  \n".join(f":small[{line}]" for line in lines))
        with st.container(horizontal=True, gap="xsmall"):
            if isinstance(trial, Trial):
                st.button(
                    "Add it" if state.picked is None else "Move it here",
                    type="primary",
                    help="Pins all the sites, so that the others stay where they are.",
                    on_click=_adopt,
                    args=(study, trial),
                )
            elif trial and study.is_current:
                _offer_storms(study, outcome)
            if trial:
                st.button("Close", type="tertiary", on_click=state.pick, args=(None,))


def _trial(outcome: Outcome, state: MapState, trial: Trial) -> None:
    before, after = trial.before, trial.after
    points = round(100 * after.detection, 1) - round(100 * before.detection, 1)
    if (errors := trial.areal_errors) and outcome.is_for_areal_rain:
        points = round(100 * errors[0], 1) - round(100 * errors[1], 1)
    effect = f"{'gains' if points > 0 else 'costs'} {abs(points):.1f} points"
    what = "One more site here" if state.picked is None else f"Moving site {state.picked + 1} here"
    where = str(figures.locate(outcome, trial.xy_km)) or figures.position_text(outcome, trial.xy_km)
    lines = [
        f"**{what} {effect if abs(points) >= 0.05 else 'changes next to nothing'}.**",
        plain(where),
        f"Events seen: {before.detection:.1%} → {after.detection:.1%}",
    ]
    if errors:
        lines.append(f"Mean rain off by: {errors[0]:.1%} → {errors[1]:.1%}")
    if max(before.false_alarm_ratio, after.false_alarm_ratio) >= 0.005:
        lines.append(
            f"False alarms: {before.false_alarm_ratio:.1%} → {after.false_alarm_ratio:.1%}"
        )
    st.markdown("  \n".join(f":small[{line}]" for line in lines))


def _adopt(study: OpenStudy, trial: Trial) -> None:
    study.use(trial.settings)
    st.session_state.redesign = True


def _offer_storms(study: OpenStudy, outcome: Outcome) -> None:
    def start() -> None:
        with refusals():
            if is_simulated:
                service.start_design(study)
            else:
                service.start_check(study, service.with_storms)
        st.session_state.redesign = True

    is_simulated = study.pipeline.is_simulated()
    if not (is_simulated and service.can_try(study.pipeline, outcome)):
        label = "Make it again" if is_simulated else "Simulate them"
        st.button(label, on_click=start, disabled=service.is_designing(study))
