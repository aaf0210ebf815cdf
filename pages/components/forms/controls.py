"""Widgets that show a setting and write it back. The settings are the only state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

import streamlit as st
from streamlit.runtime.scriptrunner_utils.script_run_context import ThreadState, get_script_run_ctx

from core.messages import GaugeplanError
from core.settings import Settings

from ..frame.notices import refusals
from ..frame.session import current_study


@dataclass
class _Widget:
    key: str
    value: Any
    """As the browser holds it."""
    edition: int = 0


def bound(name: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments for a widget that shows `value` and hands a change to `apply`.

    The browser sends every widget's value with each request. It sends an old one until the new one
    has arrived, and from a closed popover until that is opened. So a value that the user did not
    enter gets a new widget, for which no old one can be taken.
    """
    widgets: dict[str, _Widget] = st.session_state.setdefault("widgets", {})
    widget = widgets.setdefault(name, _Widget(name, value))
    if not _is_same(widget.value, value):
        edition = widget.edition + 1
        widget = widgets[name] = _Widget(f"{name}#{edition}", value, edition)

    def changed() -> None:
        entered = st.session_state[widget.key]
        if entered != widget.value and not _is_from_another_fragment():
            widget.value = entered
            with refusals():
                apply(entered)

    st.session_state[widget.key] = value
    return {"key": widget.key, "on_change": changed}


def _is_same(one: Any, other: Any) -> bool:
    """Several choices are the same in any order."""
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return set(one) == set(other)
    return bool(one == other)


def _is_from_another_fragment() -> bool:
    """Whether this run is, say, a progress bar's own, which no change of the widget has caused."""
    context = get_script_run_ctx()
    fragments = context.fragment_ids_this_run if context else None
    return bool(fragments and ThreadState.get().fragment_id not in fragments)


def setting(section: str, name: str, shown: Any = None, **others: Any) -> dict[str, Any]:
    """`bound` for one setting. It shows `shown` while the setting is open.

    A change also sets the `others`, where None frees them.
    """
    given = getattr(getattr(current_study().settings, section), name)
    return bound(
        f"{section}.{name}",
        shown if given is None else given,
        lambda value: current_study().change(section, **{name: value}, **others),
    )


def choice(
    section: str, name: str, label: str, options: Mapping[Any, str], help: str, **freed: None
) -> None:
    """A choice among labelled values. A change frees the settings named in `freed`."""
    st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        help=help,
        **setting(section, name, **freed),
    )


def _limits(section: str, name: str) -> list[Any]:
    """The least and the most that the settings allow, where they name them."""
    field = type(getattr(Settings(), section)).model_fields[name]
    kind = float if float in (field.annotation, *get_args(field.annotation)) else int
    return [
        next((kind(getattr(rule, end)) for rule in field.metadata if hasattr(rule, end)), None)
        for end in ("ge", "le")
    ]


def number(section: str, name: str, label: str, state: Any = None, **look: Any) -> None:
    """A number within its limits. One with a placeholder can be left empty."""
    empty: Any = None if "placeholder" in look else "min"
    low, high = _limits(section, name)
    st.number_input(label, low, high, empty, **look, **state or setting(section, name))


@dataclass(frozen=True)
class Parameter:
    """A number that is fitted, or takes a default, until the user fixes it."""

    section: str
    name: str
    label: str
    help: str
    step: float
    low: float | None = None
    high: float | None = None
    """Both only where they differ from the limits of the settings."""
    slider: bool = False
    format: str = "%.4g"
    origin: str = "fitted value"
    frees: tuple[str, ...] = ()
    """The settings that say the same in another way."""

    def show(self, resolved: float | None, **fixed_with_it: Any) -> None:
        """The control at the value in use, and a button that frees it again."""
        study = current_study()
        given = getattr(getattr(study.settings, self.section), self.name)
        value = resolved if given is None else given
        least, most = _limits(self.section, self.name)
        low, high = least if self.low is None else self.low, self.high or most
        if value is not None:  # A settings file may hold what the control's range does not.
            value = float(value)
            low = None if low is None else min(low, value)
            high = None if high is None else max(high, value)
        label = self.label if given is None else f"{self.label}: fixed"
        state = setting(
            self.section, self.name, value, **dict.fromkeys(self.frees), **fixed_with_it
        )
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False):
            shared: dict[str, Any] = {"step": self.step, "format": self.format, "help": self.help}
            if self.slider and value is not None:
                st.slider(label, low, high, **shared, **state)
            else:
                st.number_input(label, low, high, None, placeholder="not given", **shared, **state)
            st.button(
                "",
                key=f"free.{self.section}.{self.name}",
                icon=":material/undo:",
                type="tertiary",
                help=f"Back to the {self.origin}",
                disabled=given is None,
                on_click=lambda: current_study().change(self.section, **{self.name: None}),
            )


def or_none(get: Callable[[], Any]) -> Any:
    """A stage's result for a control's value; the page shows the stage's error elsewhere."""
    try:
        return get()
    except GaugeplanError:
        return None


def chart(figure: Any, key: str, height: int | None = None) -> None:
    figure = figure.update_layout(height=height) if height else figure
    st.plotly_chart(figure, key=key, config={"displaylogo": False, "displayModeBar": False})
