"""A lesson's text: paragraphs, equations, and the numbers that claims and settings put into it."""

import math
import re
import reprlib
from collections.abc import Mapping

from trajviz.lessons.claims import Claim
from trajviz.scenario.scenario import Scenario

_PLACEHOLDER = re.compile(r"\{([^{}\s]*)\}")
# "One", "two" and "three" are left out, because they mostly count things: two peaks, one record.
_NUMBER = re.compile(
    r"\d+(?:[.,]\d+)*|[½⅓⅔¼¾]|\b(?:zero|four|five|six|seven|eight|nine|ten|twenty|hundred|thousand|million"
    r"|half|halve[sd]|third|quarter|tenth|twice|doubl(?:e[sd]?|ing)|tripl(?:e[sd]?|ing)|per ?cent)\b",
    re.IGNORECASE,
)


def paragraphs(text: str) -> list[str]:
    """Blank lines separate paragraphs. Other line breaks are only spaces."""
    return [" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.strip()]


def latex(paragraph: str) -> str | None:
    """The equation, if the paragraph is one."""
    match = re.fullmatch(r"\$\$(.+)\$\$", paragraph)
    return match[1].strip() if match else None


def filled(paragraph: str, scenario: Scenario, claims: Mapping[str, Claim]) -> str:
    """Replace {claim} by its number, {setting} by the scenario's, and {claim.setting} by the one it is checked at."""

    def replacement(match: re.Match[str]) -> str:
        name, dot, setting = match[1].partition(".")
        if name in claims:
            return _setting(claims[name].scenario, setting) if dot else claims[name].text
        try:
            scenario.internal_checked(match[1], getattr(scenario, match[1], None))
        except ValueError:
            raise ValueError(f"{reprlib.repr(match[0])} must name a claim or a setting, but names neither") from None
        return _setting(scenario, match[1])

    return _PLACEHOLDER.sub(replacement, paragraph)


def bare_numbers(paragraph: str) -> list[str]:
    """The numbers, in figures or in words, outside the placeholders."""
    return _NUMBER.findall(_PLACEHOLDER.sub(" ", paragraph))


def _setting(scenario: Scenario, name: str) -> str:
    try:
        scenario.parameter(name)
    except ValueError:
        raise ValueError(f"a placeholder's setting must be one that holds a number, got {reprlib.repr(name)}") from None
    value = getattr(scenario, name)
    # Angles read as the sliders show them.
    turns = 100 * value / math.pi
    in_pi = abs(turns) > 0.5 and abs(turns - round(turns)) < 1e-9
    return (f"{round(turns) / 100:g}π" if in_pi else f"{value:g}").replace("-", "−")
