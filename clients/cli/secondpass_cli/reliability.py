"""The reliability diagram, as SVG."""

from collections.abc import Mapping
from html import escape

from secondpass_algorithms.scoring import ConfidenceFigures

_SIDE, _LEFT, _TOP = 360, 60, 64  # The plot's size and margins, in pixels.
_COLOURS = ("#d55e00", "#0072b2")  # Distinct with any colour blindness; the first line is also dashed.


def reliability_diagram(systems: Mapping[str, ConfidenceFigures]) -> str:
    """Accuracy against confidence, for one system or for two. A dot's area shows its share of the words."""
    parts = [f'<path d="M{_point(0, 0)}L{_point(1, 1)}" stroke="#999"/>']
    for tick in (0, 0.2, 0.4, 0.6, 0.8, 1):
        grid = f"M{_point(tick, 0)}L{_point(tick, 1)}M{_point(0, tick)}L{_point(1, tick)}"
        parts.append(f'<path d="{grid}" stroke="#9994"/>')
        parts += [_text(f"{tick:g}", tick, -0.06, "middle"), _text(f"{tick:g}", -0.03, tick - 0.01, "end")]
    parts.append(_text("Confidence", 0.5, -0.12, "middle"))
    parts.append(_text("Share of words right", -0.12, 0.5, "middle", turned=True))
    for row, (name, figures) in enumerate(systems.items()):
        is_last = row == len(systems) - 1
        colour, total = _COLOURS[is_last], sum(part.words for part in figures.bins)
        line = "L".join(_point(part.confidence, part.accuracy) for part in figures.bins)
        stroke = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{0 if is_last else 5}"'
        height = 1.135 - 0.07 * row  # Above the plot, where no line crosses it.
        parts.append(f'<path d="M{line}M{_point(0, height)}h26" {stroke}/>')
        parts.append(
            _text(f"{name}: ECE {figures.ece:.3f}, NCE {figures.nce:.3f}", 0.09, height - 0.01, "start")
        )
        for part in figures.bins:
            place, radius = _point(part.confidence, part.accuracy), 2 + 9 * (part.words / total) ** 0.5
            parts.append(f'<circle transform="translate({place})" r="{radius:.1f}" fill="{colour}"/>')
    frame = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 440 484" font-family="sans-serif" font-size="13"'
    return f'<svg {frame}><rect width="440" height="484" fill="white"/>{"".join(parts)}</svg>\n'


def _point(x: float, y: float) -> str:
    return f"{_LEFT + x * _SIDE:.1f},{_TOP + (1 - y) * _SIDE:.1f}"


def _text(content: str, x: float, y: float, anchor: str, turned: bool = False) -> str:
    transform = f"translate({_point(x, y)})" + (" rotate(-90)" if turned else "")
    return f'<text transform="{transform}" text-anchor="{anchor}">{escape(content)}</text>'
