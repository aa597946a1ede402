"""Formats times, durations, devices and colours for pages and mail."""

from datetime import UTC, datetime

from gateway import clock
from gateway.config.accounts import Branding

Rgb = tuple[float, ...]

_BROWSERS = {
    "Edg": "Edge",
    "OPR/": "Opera",
    "Firefox/": "Firefox",
    "FxiOS/": "Firefox",
    "Chrome/": "Chrome",
    "CriOS/": "Chrome",
    "Safari/": "Safari",
}
_SYSTEMS = {
    "Android": "Android",
    "iPhone": "iPhone",
    "iPad": "iPad",
    "Windows": "Windows",
    "CrOS": "ChromeOS",
    "Mac OS": "macOS",
    "Linux": "Linux",
}
_WHITE, _BLACK = (255.0, 255.0, 255.0), (0.0, 0.0, 0.0)
# The backgrounds in gateway.css on which the accent is hardest to read.
_LIGHT_BACKGROUND, _DARK_BACKGROUND = "#eceef3", "#262b37"
_CONTRAST = 4.6


def device(user_agent: str) -> str:
    browser = next((name for mark, name in _BROWSERS.items() if mark in user_agent), None)
    system = next((name for mark, name in _SYSTEMS.items() if mark in user_agent), None)
    if browser and system:
        return f"{browser} on {system}"
    return browser or user_agent[:60] or "Unknown device"


def when(moment: float | None) -> str:
    if moment is None:
        return "never"
    ago = clock.now() - moment
    if abs(ago) < 60:
        return "just now" if ago > -1 else "in under a minute"
    for unit, size, most in (("minute", 60, 60), ("hour", 3600, 36), ("day", 86400, 30)):
        if (count := round(abs(ago) / size)) < most:
            span = f"{count} {unit}{'s' * (count != 1)}"
            return f"{span} ago" if ago > 0 else f"in {span}"
    return datetime.fromtimestamp(moment, UTC).strftime("on %Y-%m-%d")


def duration(seconds: float) -> str:
    units = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
    unit = next((unit for unit, size in units.items() if seconds % size == 0), "second")
    count = seconds / units[unit]
    return f"{count:g} {unit}{'s' * (count != 1)}"


def detail(value: object) -> str:
    """A value from an audit event."""
    if isinstance(value, dict) and value.keys() == {"from", "to"}:
        return f"{detail(value['from'])} → {detail(value['to'])}"
    if isinstance(value, dict):
        value = [f"{key}={detail(inner)}" for key, inner in value.items()]
    if isinstance(value, list):
        return ", ".join(map(detail, value)) or "none"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def ticks(text: str) -> list[tuple[str, bool]]:
    """The pieces of a text, each with whether it stood between backticks."""
    return [(piece, index % 2 == 1) for index, piece in enumerate(text.split("`"))]


def palette(brand: Branding) -> dict[str, str]:
    """The brand's colour for each mode, darkened or lightened until text in it is legible."""
    dark = brand.dark_color or brand.color
    colors = {"light": _legible(brand.color, _LIGHT_BACKGROUND, _BLACK)} if brand.color else {}
    return colors | ({"dark": _legible(dark, _DARK_BACKGROUND, _WHITE)} if dark else {})


def _rgb(color: str) -> Rgb:
    digits = color[1:] if len(color) == 7 else "".join(digit * 2 for digit in color[1:])
    return tuple(bytes.fromhex(digits))


def _luminance(rgb: Rgb) -> float:
    linear = (v / 3294 if v <= 10 else ((v / 255 + 0.055) / 1.055) ** 2.4 for v in rgb)
    return sum(v * weight for v, weight in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))


def _legible(color: str, background: str, towards: Rgb) -> str:
    rgb = _rgb(color)
    while True:
        low, high = sorted((_luminance(rgb), _luminance(_rgb(background))))
        if (high + 0.05) / (low + 0.05) >= _CONTRAST:
            return "#" + bytes(map(round, rgb)).hex()
        rgb = tuple(v + (end - v) * 0.04 for v, end in zip(rgb, towards, strict=True))
