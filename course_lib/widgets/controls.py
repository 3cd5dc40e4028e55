"""The controls of an Explorer, and the widgets behind them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
from dateutil.parser import parse

from course_lib import arguments
from course_lib.plotting.style import markup


class _FloatSlider(widgets.FloatSlider):
    # ipywidgets would send each new value back to the browser, one more message for every frame.
    value = traitlets.CFloat().tag(sync=True, echo_update=False)


class _IntSlider(widgets.IntSlider):
    value = traitlets.CInt().tag(sync=True, echo_update=False)


@dataclass
class Control:
    """`widget` holds the value, `view` is what is shown, and `start` is what Reset returns to."""

    widget: Any
    name: str
    unit: str = ""
    symbol: str = ""
    group: str = ""
    extras: list[Any] = field(default_factory=list)  # widgets to its left, such as a Play button

    def __post_init__(self) -> None:
        self.start = self.widget.value
        self.widget.layout.width = "auto"
        self.widget.layout.flex = "1 1 auto"
        unit = f" ({self.unit})" if self.unit else ""
        self.label = widgets.HTML(f"<b>{markup(self.symbol)}</b> {markup(self.name + unit)}")
        self.label.layout.display = "none" if self.widget.description else None
        self.row = widgets.HBox([*self.extras, self.widget])
        self.view = widgets.VBox([self.label, self.row]).add_class("explorer-control")

    def ends(self) -> list[Any]:
        """The extreme settings: both ends of a slider, or every option."""
        widget = self.widget
        if isinstance(widget, widgets.FloatLogSlider):
            return [10**widget.min, 10**widget.max]
        if hasattr(widget, "options"):
            return [option[1] for option in widget.options]
        if isinstance(widget.value, bool):
            return [False, True]
        return [widget.min, widget.max] if hasattr(widget, "max") else [self.start]

    def move_to(self, value: Any, name: str) -> None:
        """The widget itself would clip or round a bad value in silence."""
        has_choices = hasattr(self.widget, "options") or isinstance(self.start, bool)
        if hasattr(self.widget, "max"):
            check = arguments.whole if isinstance(self.start, int) else arguments.number
            check(name, value, *self.ends())
        elif has_choices and value not in self.ends():
            raise ValueError(f"{name} must be one of {self.ends()!r:.400}, not {value!r}")
        self.widget.value = value

    def setting(self) -> str:
        value = getattr(self.widget, "label", self.widget.value)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, float):
            value = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        if self.symbol:
            return f"{self.symbol} = {value} {self.unit}".strip()
        return f"{self.name}: {value} {self.unit}".strip()


def slider(
    symbol: str,
    name: str,
    low: float,
    high: float,
    value: float,
    *,
    step: float | None = None,
    unit: str = "",
    log: bool = False,
    group: str = "",
) -> Control:
    """Whole numbers if the ends, value and step all are ints. With `log`, `step` is in decades."""
    arguments.number(f"the lower end of {symbol or name}", low, 0 if log else -math.inf, above=log)
    arguments.number(f"the upper end of {symbol or name}", high, low, above=True)
    arguments.number(f"the start value of {symbol or name}", value, low, high)
    if step is not None:
        arguments.positive(f"the step of {symbol or name}", step)
    if log:
        ends = {"min": math.log10(low), "max": math.log10(high), "step": step or 0.1}
        digits = ",.0f" if low >= 1 else ".1e" if low < 1e-5 else ".2g"
        widget = widgets.FloatLogSlider(value, readout_format=digits, **ends)
    elif all(isinstance(n, Integral) for n in (low, high, value, step or 1)):
        widget = _IntSlider(value, low, high, step or 1, readout_format=",d")
    else:
        step = step or 10.0 ** math.floor(math.log10((high - low) / 50))
        decimals = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        ends = {"min": low, "max": high, "step": step}
        widget = _FloatSlider(value, readout_format=f",.{decimals}f", **ends)
    return Control(widget, name, unit, symbol, group)


def date_slider(name: str, dates: Iterable[Any], value: Any = None, *, group: str = "") -> Control:
    """Its values are text like "2020-03-22". A date typed beside it picks the nearest of them."""
    widget = widgets.SelectionSlider(options=date_options(dates), readout=False)
    box = widgets.Text(continuous_update=False, layout={"flex": "0 0 104px", "width": "104px"})

    def go_to(date: Any) -> None:
        days = pd.to_datetime([day for _, day in widget.options])
        widget.index = int(abs(days - pd.Timestamp(date).tz_localize(None)).argmin())
        box.value = widget.label

    def read(_change: Any) -> None:
        typed, control.label.value = box.value.strip(), markup(name)
        try:
            if widget.label and typed != widget.label:  # its year serves if none is typed
                go_to(parse(typed, default=parse(widget.value), dayfirst=not typed[:4].isdigit()))
        except (ValueError, OverflowError):
            box.value = widget.label
            control.label.value = f'<span class="explorer-error">Type a date: {widget.value}</span>'

    go_to(widget.value if value is None else value)
    control = Control(widget, name, group=group)
    control.row.children += (box,)
    widget.observe(lambda change: setattr(box, "value", change.new or ""), "label")
    box.observe(read, "value")
    return control


def date_options(dates: Iterable[Any]) -> list[tuple[str, str]]:
    return [(f"{day.day} {day:%b %Y}", f"{day:%Y-%m-%d}") for day in pd.to_datetime(list(dates))]


def choice(
    name: str, options: Sequence[Any] | Mapping[str, Any], value: Any = None, *, group: str = ""
) -> Control:
    """A menu of values, or of {label: value}."""
    pairs = [*options.items()] if isinstance(options, Mapping) else [(str(o), o) for o in options]
    if value is not None and value not in [option for _, option in pairs]:
        arguments.one_of(name, repr(value) if not isinstance(value, str) else value, dict(pairs))
        raise ValueError(f"{name} must be one of {[option for _, option in pairs]}, not {value!r}")
    widget = widgets.Dropdown(options=pairs, **({} if value is None else {"value": value}))
    return Control(widget, name, group=group)


def toggle(name: str, value: bool = False, *, group: str = "") -> Control:
    return Control(widgets.Checkbox(value, description=name, indent=False), name, group=group)


def as_control(name: str, given: Any, default: Any) -> Control | None:
    """(low, high) or (low, high, step) is a slider and a list a menu; anything else stays fixed."""
    if isinstance(given, Control):
        return given
    if isinstance(given, list):
        return choice(name, given, default if default in given else None)
    if isinstance(given, tuple) and len(given) in (2, 3):
        low, high, *step = (arguments.number(f"each end of {name}'s range", n) for n in given)
        start: Any = (
            default if isinstance(default, int | float) and low <= default <= high else None
        )
        # (0, 1) means fractions, unless the function's own default or the step says otherwise.
        counts = isinstance(start, int) or step or (start is None and high - low > 10)
        if counts and all(isinstance(n, Integral) for n in given):
            low, high, *step = given
            start = (low + high) // 2 if start is None else start
        start = (low + high) / 2 if start is None else start
        return slider(name, "", low, high, start, step=step[0] if step else None)
    return None
