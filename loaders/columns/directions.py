"""Directions in columns of any name, as cities and makers of maps spell them.

Such a column counts only if the user names it. Until then it is pointed out.
"""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from cold.errors import InvalidArgumentError
from cold.loaders.columns import names
from cold.loaders.columns.one_way_flags import EMPTY, FlagKind, FlagReader, Way, Ways, kind_of
from cold.loaders.context import ReadContext, RowError, listing, shown
from cold.loaders.text.cells import Column, values_of
from cold.runtime.notices import option

_MEANINGS = {"along": Way.ALONG, "back": Way.BACK, "both": Way.BOTH, "closed": Way.NEITHER}
_WORDS = {
    Way.ALONG: (
        "ft fromto forward forwards fwd along with positive oneway ab indirection samedirection "
        "inpositivedirection positivedirection withdigitizeddirection withdigitizing digitized "
        "onewaydigitizingdirection onewayft sensdirect direct infahrtrichtung 1way"
    ),
    Way.BACK: (
        "tf tofrom backward backwards bwd back against negative reverse reversed ba opposite "
        "inoppositedirection oppositedirection innegativedirection negativedirection onewaytf "
        "againstdigitizeddirection againstdigitizing onewayagainstdigitizingdirection sensinverse "
        "inverse"
    ),
    Way.BOTH: (
        "b both bothways bothdirections inbothdirections bidirectional bd tw twoway 2way "
        "doublesens unknown alternating reversible"
    ),
    Way.NEITHER: "closed neither nv closedinbothdirections sansobjet",
}
_PLAIN = {"": Way.BOTH} | {word: way for way, listed in _WORDS.items() for word in listed.split()}
"""Words that mean the same in any column. They are in lower case, without spaces or punctuation."""

_CODES: Sequence[Mapping[str, str]] = (
    {"along": "yes true 1 y t", "back": "-1", "both": "no false 0 n f -"},
    {"along": "F", "back": "T", "closed": "n"},  # HERE and Geofabrik
    {"closed": "n"},  # TomTom and ArcGIS
    {"along": "w", "back": "a", "both": "T", "closed": "p"},  # New York's LION
    {"along": "h", "back": "T", "both": "o"},  # the Dutch NWB
    {"along": "+", "back": "-", "both": "0"},
)
"""Letters and digits, which mean something only as a set."""

_SAYS_DIRECTION = re.compile(
    "oneway|1way|twoway|einbahn|sensunique|traf(fic)?(dir|flow)|dir(ection)?(of)?(trav|traf|flow)"
    "|(travel|flow|driving)dir|directionality|dirflag|^(is)?directed$|sens(de)?cir|rijricht"
    "|fahrtricht|verkehrsricht|ajosuunta|sentido|sensounico|sensodimarcia|eenricht|enkelrikt"
    "|ensrett|envei|yksisuunt|jednokier|jednosm|egyirany|kjoreretn|korriktn"
)
_MAY_SAY_DIRECTION = re.compile("dir|flow|sens|richtung|travel|traffic|^ways?$")
_TELLING = {
    word
    for word in _PLAIN
    if re.search("^(ft|tf|fromto|tofrom|oneway.*|twoway|[12]way|.+direction.*|sens.+)$", word)
}
_ONE_AND_TWO_WAY = ("oneway|1way", "twoway|2way|both|bidirectional")
_ONE_WAY_TAG = re.compile(r"""["']oneway["']\s*(?:=>|:)\s*["']([^"']*)""")
ROUNDABOUT_TAG = re.compile(r"""["']junction["']\s*(?:=>|:)\s*["'](roundabout|circular)""")
_MOST_VALUES = 20
_MOTOR_MODES = {"vehicle", "motor_vehicle", "car"}


def parse_option(given: str | int) -> tuple[str | int, dict[str, Way]]:
    """Split `COLUMN` or `COLUMN:along=1,back=2,both=0`. Several values are parted by `|`."""
    found = re.fullmatch(r"(.+?):((?:[^:=,]*=[^,]*,?)+)", str(given))
    if not found:
        return given, {}
    meanings: dict[str, Way] = {}
    for item in filter(None, found[2].split(",")):
        meaning, values = item.split("=", 1)
        if (way := _MEANINGS.get(meaning.strip().lower())) is None:
            raise InvalidArgumentError(
                f"{shown(meaning)} is not a direction. Use along, back, both or closed, as in "
                f"{option('direction', f'{found[1]}:along=1,back=2,both=0')}."
            )
        meanings |= {spelled(value).lower(): way for value in values.split("|")}
    return found[1], meanings


class ChosenFlagReader(FlagReader):
    """Reads the column that the user has named."""

    def __init__(self, context: ReadContext, name: str, given: str | int) -> None:
        own = parse_option(given)[1]
        own |= {letter.upper(): own[letter] for letter in "tf" if letter in own}
        super().__init__(context, name, FlagKind([_PLAIN | own] if own else _dialects(name)))
        self._has_own_codes = bool(own)

    def add(self, column: Column) -> None:
        super().add(list(map(spelled, values_of(column))))

    def finish(self) -> Ways:
        said = set(self._codes) - {""}
        if said and said <= {"T", "F"} and not self._has_own_codes:
            example = option("direction", f"{self._name}:along=T,both=F")
            raise RowError(
                0,
                f"{listing(sorted(said))} in {shown(self._name)} may mean true and false, or to "
                f"and from. Say which, as in {example}.",
            )
        return super().finish()

    def _unknown(self, text: str) -> str:
        example = option("direction", f"{self._name}:along=1,back=2,both=0,closed=9")
        return (
            f"{shown(text)} in {shown(self._name)} does not say which ways are open. Fix the row, "
            f"or say what each value means, as in {example}."
        )


def _dialects(name: str) -> list[Mapping[str, Way]]:
    first, *others = (
        {code: _MEANINGS[meaning] for meaning, listed in codes.items() for code in listed.split()}
        for codes in _CODES
    )
    if re.search("twoway|2way|bidirection|undirected", names.key(name)):
        first = {code: Way(Way.BOTH + Way.ALONG - way) for code, way in first.items()}
    # Beside FT or B, an N says "neither" and not "no".
    words = {word: way for word, way in _PLAIN.items() if word not in ("ft", "tf", "b")}
    usual = kind_of(name)
    return [*(usual.dialects if usual else ()), words | first, *(_PLAIN | one for one in others)]


def spelled(value: Any) -> str:
    """A cell as one word. T and F keep their case, which tells them from PostgreSQL's booleans.

    OpenStreetMap's tags in one cell count as their `oneway`, and Overture's rules as what is open.
    """
    text = str(value).strip()
    if EMPTY.fullmatch(text.lower()):
        return ""
    if "access_type" in text:
        return _denied(value)
    if "=>" in text or text.startswith(("{", "[(")):
        tag = _ONE_WAY_TAG.search(text)
        return spelled(tag[1]) if tag else "yes" * bool(ROUNDABOUT_TAG.search(text))
    if text in ("T", "F", "+", "-") or re.fullmatch(r"-\d+(\.0)?", text):
        return text.removesuffix(".0")
    return re.sub(r"[\W_]+", "", text.lower().removesuffix(".0"))


def may_say_direction(name: str, values: Collection[str]) -> bool:
    """Whether a column that is not read as flags has one-way streets, by its name or its values."""
    if nested := [
        v
        for v in values
        if "access_type" in v or _ONE_WAY_TAG.search(v) or ROUNDABOUT_TAG.search(v)
    ]:
        return any(spelled(value) not in ("", "no") for value in nested)
    key = names.key(name)
    if len(values) > _MOST_VALUES:
        return "oneway" in key
    said = set(map(spelled, values)) - {""}
    if all(_PLAIN.get(word) == Way.BOTH for word in said):
        return False
    if _SAYS_DIRECTION.search(key):
        return "oneway" not in key or not said <= {"no", "false", "0", "n"}
    if not any(said <= dialect.keys() for dialect in _dialects(name)):
        says_both = all(any(re.match(way, word) for word in said) for way in _ONE_AND_TWO_WAY)
        return says_both or bool(_MAY_SAY_DIRECTION.search(key) and said & _TELLING)
    if _MAY_SAY_DIRECTION.search(key):
        # Alone, N and W are points of the compass, and yes or no answers another question.
        is_signed = bool(said & {"1", "-1"}) and ("dir" in key or "-1" in said)
        return is_signed or bool(said & {"F", "T", "a", *_PLAIN}) or key in ("dir", "direction")
    return "unit" not in key and bool(said & _TELLING or said >= {"b", "F"} or said >= {"b", "T"})


def _denied(rules: Any) -> str:
    """The direction that Overture's `access_restrictions` leave open to cars at all times."""
    try:
        rules = json.loads(rules) if isinstance(rules, str) else rules
        is_open = {"forward": True, "backward": True}
        for rule in rules:
            when = {key: it for key, it in (rule.get("when") or {}).items() if it is not None}
            heading, modes = when.pop("heading", None), set(when.pop("mode", _MOTOR_MODES))
            if heading and modes & _MOTOR_MODES and not when:
                is_open[heading] = rule["access_type"] != "denied"
    except (ValueError, TypeError, LookupError, AttributeError):
        return str(rules)
    return ("closed", "forward", "backward", "")[is_open["forward"] + 2 * is_open["backward"]]
