"""Words in which exports say what a row is: its status, its technology, and whether it is the BCCH."""

import re

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

ON_AIR, PLANNED, OFF_AIR = "on air", "planned", "off air"

_STATUSES = {
    OFF_AIR: (
        r"not?(on)?(air|active|activated|inservice)|off(air|line)?|outofservice|(in|de)a[ck]tiv\w*|dead|disabled"
        r"|dismantled|decommissioned|removed|deleted|cancell?ed|halted|retired|abgebaut|ausserbetrieb|horsservice"
        r"|inactif|démonté|fueradeservicio|baja|неактив\w*|отключ\w*|демонтир\w*|去激活|未激活|退网|退服|已?拆除|关闭"
    ),
    PLANNED: (
        r"plan(ned|ning)?|proposed|future|new|candidate|(under|in)construction|geplant|inplanung|planifié|prévu"
        r"|planificad[oa]|план\w*|规划|在建|未开通"
    ),
    ON_AIR: (
        r"on(air|line)?|live|inservice|a[ck]tiv\w*|actif|enabled|operational|operating|existing|commercial"
        r"|(un)?lock(ed)?|inbetrieb|enservice|enservicio|актив\w*|вработе|вэфире|已?激活|在网|现网|已?开通|正常"
    ),
}
_TECHNOLOGIES = {
    "GSM": r"gsm|dcs|pcs|geran|(?<![a-z\d])2g|^[gd]\d{3,4}$",
    "LTE": r"lte|e-?utra|(?<![a-z\d])4g|nb-?iot|^l\d{3,4}$",
    "UMTS": r"umts|wcdma|utra|hspa|td-?scdma|(?<![a-z\d])3g|^u\d{3,4}$",
    "NR": r"^nr|(?<![a-z\d])5g|^n\d{1,4}$",
    "CDMA": r"cdma|evdo",
}


def status_in_words(value: object) -> str:
    word = values.simplified(values.text(value))
    if found := next((name for name, pattern in _STATUSES.items() if re.fullmatch(pattern, word)), None):
        return found
    raise BadValue(f"{shown(value)} is not a status.", fix="Type 'on air', 'planned' or 'off air'.")


def status(value: object) -> str:
    """In words, or as the answer to a header such as Active."""
    try:
        return ON_AIR if values.yes_or_no(value) else OFF_AIR
    except BadValue:
        return status_in_words(value)


def technology(value: object) -> str:
    word = values.text(value).lower()
    if found := next((name for name, pattern in _TECHNOLOGIES.items() if re.search(pattern, word)), None):
        return found
    raise BadValue(f"{shown(value)} is not a technology.", fix=f"Type one of {', '.join(_TECHNOLOGIES)}.")


def is_bcch(value: object) -> bool:
    """Yes or no, or the transceiver's type."""
    word = values.simplified(values.text(value))
    if re.search("^tch|^sdcch|non?t?a?(bcch|preferred)|normal", word):
        return False
    return bool(re.search("bcch|preferred", word)) or values.yes_or_no(value)
