"""A record's channels over time, with its faults marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femfat.records.inspection import Inspection, Outline

_BLUE, _GREY = "#2166ac", "#b0b0b0"
#: By code: the label, the colour and the marker.
_MARKS = {
    "missing-samples": ("missing", "#d73027", "x"),
    "spikes": ("spike", "#e08214", "v"),
    "clipping": ("clipped", "#762a83", "s"),
    "flat-channel": ("flat up to here", "#1b7837", "<"),
    "coarse-sampling": ("too few samples", "#8c510a", "d"),
    "gaps": ("gap ends", "#000000", "|"),
    "time-repeated": ("time stands still", "#01665e", "o"),
    "time-backward": ("time runs back", "#c51b7d", "*"),
    "skipped-lines": ("lines passed over", "#000000", "+"),
}
_TIME_UNITS = (("d", 86_400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0))


def draw(found: Inspection) -> Figure:
    channels = [each for each in found.channels if each["name"] in found.outlines]
    timed = {found.timed[each["name"]] for each in channels}
    figure = Figure(figsize=(10, 1.2 + 1.6 * len(channels)), layout="constrained")
    column = figure.subplots(len(channels), squeeze=False, sharex=len(timed) == 1)[:, 0]
    reach = max(np.abs(each.points[0]).max() for each in found.outlines.values())
    unit, size = next((each for each in _TIME_UNITS if found.origin and reach > 10 * each[1]), _TIME_UNITS[-1])
    for axes, channel in zip(column, channels, strict=True):
        name = channel["name"]
        scale = size if found.timed[name] else 1.0
        if name in found.conditioned:
            _draw_outline(axes, found.outlines[name], scale, _GREY, "as recorded")
            _draw_outline(axes, found.conditioned[name], scale, _BLUE, "conditioned")
        else:
            _draw_outline(axes, found.outlines[name], scale, _BLUE, None)
        _mark_faults(axes, found, name, scale)
        label = name + (f" [{channel['unit']}]" if channel["unit"] else "")
        axes.set_title(label[:70], loc="left", fontsize=10, parse_math=False)
        axes.grid(color="#e8e8e8")
        axes.ticklabel_format(useOffset=False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(
                loc="lower right", bbox_to_anchor=(1, 0.98), ncols=6, fontsize=8, frameon=False, borderaxespad=0
            )
        if axes is column[-1] or len(timed) > 1:
            since = f" from {found.origin:%Y-%m-%d %H:%M:%S %Z}".rstrip() if found.origin else ""
            axes.set_xlabel(f"time [{unit}]{since}" if found.timed[name] else "sample, or time in no known unit")
    more = f": {len(channels)} of {len(found.channels)} channels" * (len(channels) < len(found.channels))
    figure.suptitle(found.title[:90] + more, parse_math=False)
    return figure


def _draw_outline(axes: Axes, outline: Outline, scale: float, colour: str, label: str | None) -> None:
    """Up and down through each point's range, with the line broken where time jumps."""
    time, low, high = outline.points
    steps = np.diff(time)
    usual = np.quantile(np.abs(steps), 0.9) if len(steps) else 0
    jumps = 2 * (np.flatnonzero(np.abs(steps) > 10 * usual) + 1)
    x, y = (np.insert(np.column_stack(pair).ravel(), jumps, np.nan) for pair in ((time, time), (low, high)))
    axes.plot(x / scale, y, color=colour, linewidth=0.7, label=label, marker="." if len(time) < 200 else None)


def _mark_faults(axes: Axes, found: Inspection, name: str, scale: float) -> None:
    """Along the top, a row for each kind."""
    own = [each for each in found.faults if each.channel in (None, name) and each.seconds]
    for row, fault in enumerate(own):
        label, colour, marker = _MARKS[fault.notice.code]
        times, height = np.array(fault.seconds) / scale, np.full(len(fault.seconds), 0.95 - 0.07 * row)
        axes.plot(times, height, marker, color=colour, markersize=5, label=label, transform=axes.get_xaxis_transform())
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.1 * len(own) * (high - low))
