"""The headers that exports use, beyond the names in the schema. Patterns match a header's whole `key`.

A match here is only a candidate: the values under it must fit too.
"""

import re
import unicodedata
from functools import lru_cache

from pyomo_cell.network import values


@lru_cache(maxsize=50_000)
def key(header: str) -> str:
    """A header without its case, accents, spacing, punctuation, or unit in brackets. C/I is kept apart from CI."""
    header = re.sub(r"(?i)(?<![a-z])c\s*/\s*i(?![a-z])", "c2i", header).replace("#", " nr ")
    return values.split_unit(_unaccented(header))[0]


def _unaccented(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def words(header: str) -> list[str]:
    """'WGS84_SiteLat' as wgs, 84, site and lat."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _unaccented(header))
    return re.findall(r"\d+|[a-z]+|[^\W\d_a-z]+", spaced.casefold())


def _any(alternatives: str) -> str:
    return f"(?:{'|'.join(_unaccented(alternatives).split())})"


def _wrapped(core: str, around: str) -> str:
    return f"{around}*{core}{around}*"


_SYSTEM = _any("gsm 2g lte 4g nr 5g eutran e?utra gcell g")
_OWNER = _any("site cell sector sektor ant antenna antenne bts station tx gsm 2g lte 小区 基站 天线 站点 扇区")
_OF = _any("de du des la del der of the")
_NAME = _any("name nom nombre имя название наименование 名称 名 中文名 英文名 label userlabel alias")
_ID = _any("id ident identity identifier code codigo key nr no number номер код 标识 编号 号")
_CELL = _any(
    "cell sector sektor secteur seg segment transmitter zellen? cellule celda celula сот[аы] сектора? 小区 扇区"
)
_SITE = _any(
    "site station basestation standort emplacement sitio emplazamiento bcf e?nodeb gnodeb enb gnb "
    "площадк[аи] сайта? бс 基站 站点 站 站址"
)
_OF_A_POSITION = _any(
    "wgs 84 dec decimal degrees? deg dd dms wert value coord coordinate koordinate pos position gps geo utm gk"
)
_AROUND_A_POSITION = f"(?:{_OWNER}|{_OF_A_POSITION})"
_CHANNEL = _any(
    "arfcn freq frequency frequenz frequence frecuencia chan channel kanal canal частота канал 频点号? 频率 信道号?"
)
_CHANNELS = _any(
    "arfcns freqs frequencies frequenzen frequences frecuencias channels kanale canaux canales частоты каналы"
)
_LIST = _any("list liste lista set список 列表")
_RADIO = _any("trxs? tres? trus? transceivers? 载频 载波 приемопередатчиков")
_COUNT = _any(
    "nr no nb num number count qty quantity total anzahl nombre numero cantidad "
    "колво количество число 数 数量 数目 个数"
)
_AROUND_A_CHANNEL = f"(?:{_CHANNEL}|{_any('gsm 2g cell current main dl trx no nr num number absolute 主 小区')})"
_AROUND_A_CODE = _any("lte 4g nr 5g gsm 2g cell current dl downlink prach logical 小区 下行")
_CONFIGURATION = _any("configuration config conf cfg 配置")
_INDEX = _any("index idx 索引号?")
_AROUND_A_PRACH_VALUE = f"(?:{_AROUND_A_CODE}|{_CONFIGURATION}|{_INDEX}|rach)"
_AROUND_A_COUNT = f"(?:{_OF}|{_any('gsm 2g cell required configured installed active equipped 配置 小区')})"


def _named(thing: str) -> str:
    return f"{_SYSTEM}?(?:{thing}(?:{_NAME}|{_ID})?|(?:{_NAME}|{_ID}){_OF}*{thing})"


CELL_NAME = (
    _named(f"(?:local)?{_CELL}") + "|e?cgi|eci|nci|(?:cell|gsm|小区)?ci|celllocalid|cellindex|小区.{,3}(?:名称|标识)"
)
SITE_NAME = _named(_SITE) + f"|{_SITE}index|所属(?:bts|{_SITE}){_ID}?"
EITHER_NAME = f"bts(?:{_NAME}|{_ID})?|{_NAME}|codigoidentificador"
"""Some vendors call a cell a BTS, and others a site."""

_AZIMUTH = _any(
    "azimuth? azim? az acimut direction dir orientation bearing (?:hauptstrahl)?richtung азимут 方位角 方向角 方向"
)
_BEAMWIDTH = _any(
    "beam beamwidth hbw hpbw offnungswinkel halbwertsbreite ouverture apertura ширинадн 波瓣宽度 波束宽度 半功率角"
)
_LONGITUDE = _any("lon long lng longitude? l(?:a|ae)nge l(?:a|ae)ngengrad долгота 经度 东经")
_IS_BCCH = _any(
    "is(?:main)?bcch(?:trx)? (?:main)?bcch(?:trx|flag|mark|ind|indicator) mainbcch preferredbcch(?:mark|trx) "
    "(?:trx|channel0?)type 是否主bcch(?:载频)?"
)
_LAYER = _any("layer band bande banda freqseg диапазон 频段 频带")
_INDOOR = _any(
    "(?:is)?indoor(?:outdoor|cell|flag)? inoutdoor (?:site|cell|coverage|bts|station)(?:type|class) innen "
    "覆盖类型 站型 基站类型 室内外"
)
_STATUS = _any("status state statut etat estado zustand статус состояние 状态 (?:is)?active (?:is)?onair inservice")
_OF_A_STATUS = _any(
    "cell site sector activity active act admin administrative operational oper lifecycle betriebs 小区 激活 运行 工程"
)
_TECHNOLOGY = _any(
    "tech technology technologie tecnologia radio rat system standard networktype технология стандарт 制式"
)

_BSIC = _any("bsic (?:bs|basestation)id(?:entity)?code 基站识别码")
_CARRIER = _any(
    "earfcn nrarfcn (?:ssb)?gscn ssb(?:arfcn|frequency) arfcnvalue(?:nr|eutra) "
    "cent(?:er|re|ral)freq(?:uency)?(?:mhz)? (?:链路的?)?中心(?:频率|频点|载频)"
)

OF_CELLS = {
    "cell": f"{CELL_NAME}|{EITHER_NAME}",
    "site": f"{SITE_NAME}|{EITHER_NAME}",
    "x": _wrapped(_any("x easting east rechtswert ostwert"), _AROUND_A_POSITION),
    "y": _wrapped(_any("y northing north hochwert nordwert"), _AROUND_A_POSITION),
    "lat": _wrapped(_any("lat latitude? breite breitengrad широта 纬度 北纬"), _AROUND_A_POSITION),
    "lon": _wrapped(_LONGITUDE, _AROUND_A_POSITION),
    "azimuth": _wrapped(_AZIMUTH, f"(?:{_OWNER}|deg|degrees?|angle|main)"),
    "beamwidth": _wrapped(_BEAMWIDTH, f"(?:{_OWNER}|h|hor|horiz|horizontal|deg|水平)"),
    "traffic": _any("verkehr trafic trafico трафик нагрузка 话务量"),
    "demand": _wrapped(f"(?:{_COUNT}{_AROUND_A_COUNT}*{_RADIO}|{_RADIO}(?!no|nr){_COUNT}|ntrxs?)", _AROUND_A_COUNT),
    "channels": _wrapped(
        f"(?:{_CHANNEL}|{_CHANNELS}|ch){_LIST}?", _any("gsm 2g trx current initial dl no nr number 载频")
    ),
    "BCCH": _wrapped(_any("bcch bcchno 主频"), _AROUND_A_CHANNEL),
    "TCH list": _wrapped(
        f"{_CHANNEL}?(?:tchs?|non?bcch|dchno(?:\\d{{3}})?)(?:{_CHANNEL}|{_CHANNELS}|{_LIST})*",
        _any("gsm 2g current 小区"),
    ),
    "is BCCH": _IS_BCCH,
    "carrier": _wrapped(_CARRIER, _AROUND_A_CODE),
    "PCI": _wrapped(_any("pci phy(?:s|sical)?(?:layer)?cellid(?:entity)? 物理小区(?:标识|识别码|id)"), _AROUND_A_CODE),
    "RSI": _wrapped(_any("rsi (?:p?rach)?rootseq(?:uence)?(?:index|idx)? 根序列(?:索引)?"), _AROUND_A_CODE),
    "zero correlation zone": _wrapped(
        _any("zerocorr(?:elation)?zone zczc? ncs cyclicshift 零相关区?(?:间|域)?"), _AROUND_A_PRACH_VALUE
    ),
    "cell range": _wrapped(_any("cell(?:range|radius) 小区半径"), _any("lte nr prach max in k?m meters? metres?")),
    "PRACH length": _wrapped(
        _any(
            "(?:p?rach|root|rsi|preamble)+(?:seq|sequence)?(?:index|idx)?(?:length|len) lra 逻辑根索引长度 根序列长度"
        ),
        _AROUND_A_PRACH_VALUE,
    ),
    "high speed": _wrapped(
        _any("highspeed(?:ue)? hsflag restrictedset 高速(?:小区)? 限制集"),
        f"(?:{_AROUND_A_PRACH_VALUE}|{_any('is flag ind indicator active enabled? mode type 是否 指示 标识')})",
    ),
    "PRACH configuration": _wrapped(f"p?rach{_CONFIGURATION}{_INDEX}?", _AROUND_A_CODE),
    "NCC": _wrapped(_any(f"{_BSIC}?ncc networkcolou?rcode ni 网络色码"), _AROUND_A_CODE),
    "BCC": _wrapped(_any(f"{_BSIC}?bcc (?:bs|bts|basestation)colou?rcode basei 基站色码"), _AROUND_A_CODE),
    "BSIC": _wrapped(_BSIC, _AROUND_A_CODE),
    "SSS": _any("sss(?:id)? nid1 pcigroup(?:id)? physicallayercellidgroup"),
    "PSS": _any("pss(?:id)? nid2 (?:pci)?mod3 模3 physicallayersubcellid"),
    "hopping": _wrapped(
        _any("hop hopping fh fhop 跳频"),
        _any("freq frequency mode type strategy method kind is cell bts in use 模式 类型 方式"),
    ),
    "MA list": _wrapped(
        f"(?:ma|mal|mobileallocation|hop|hopping|fh|跳频)(?:{_CHANNEL}|{_CHANNELS}|{_LIST}|group)*",
        _any("gsm cell current"),
    ),
    "HSN": _wrapped(
        _any("hsn (?:hop|hopping|fh)(?:series|seq|sequence)(?:no|nr|num|number) 跳频序列号"), _any("gsm cell current 1")
    ),
    "MAIO": _any("maios?(?:list)? mobileallocationindexoffset 移动分配索引偏移量?"),
    "layer": _wrapped(_LAYER, f"(?:{_CHANNEL}|{_OWNER}|{_OF}|type|name|inuse|c?sys)") + "|c?systype|celltype",
    "indoor": _INDOOR,
    "status": _wrapped(_STATUS, _OF_A_STATUS),
    "technology": _wrapped(_TECHNOLOGY, _any("cell network type access 网络")),
}

ANYWHERE_IN_CELLS = {
    "lat": _any("lat latitude широта .*纬度"),
    "lon": _any("lon lng longitude долгота .*经度"),
    "azimuth": _any("azimuth? азимут .*方[位向]角"),
    "layer": _any("band layer"),
    "site": _any("site enb gnb"),
    "demand": _any("config configuration konfig"),
    "carrier": _any("[a-z]{0,2}arfcn[a-z]* freq [a-z]*frequen[a-z]+ frecuencia частота gscn .*频点号? .*载频 .*频率"),
    "PCI": _any("n?r?pci"),
    "RSI": _any("rsi root"),
}
"""Words that hint at what a column is, whatever else its header says."""

MENTIONS = {
    "PCI": "pci|phy[a-z]*cell|cellid[a-z]*phy|物理小区|физическ",
    "RSI": "(?<![a-z])rsi|rsi$|root|根序列",
    "BSIC": "bsic|ncc|bcc(?!h)|colou?rcode|色码|识别码",
    "BCCH": "bcch|主频",
}
"""A header whose key holds one of these may stand over that code, whatever else it says."""
PART_OF_A_CODE = "mod|group|range|pool|len|step|num|count|permit|conflict|模|组|长度"
"""A header that holds one of these says something about a code, and is not the code."""

OF_ANOTHER_PLAN = _any(
    r"old new prev previous before after plan planned proposed backup rollback orig original baseline (?:19|20)\d\d "
    "alt neu 原 新 规划后?"
)
"""Words that say that a column is not today's plan."""

NOT_IN_FORCE = _any(
    "old prev previous before plan planned proposed backup bak copy rollback orig original alt missing add added "
    "delete deleted del remove removed blacklist black forbidden sec second secondary tier "
    ".*(?:删除|添加|规划|漏配|冗余|黑名单|二阶).*"
)
"""Words in a title which say that a table of pairs is not the one on the air. Some list neighbours' neighbours."""

SOMETHING_ELSE = _any(
    "height ht hohe altitude elevation [em]?tilt downtilt power pwr gain loss tac lac rac mcc mnc plmn bsc rnc "
    "area country bandwidth bw radius distance date time address remarks? comments? notes? city town region vendor "
    "rsrp rsrq sinr rxlev level margin offset threshold priority rate hsn maio tsc psc row serial index seq sn "
    "cabinet shelter rack backhaul fib(?:er|re) mw microwave volte csfb fallback anchor sited highest "
    ".*挂高 .*高度 .*倾角 .*功率 .*带宽 序号 地址 备注"
)
"""Words that say that a column is none of ours, whatever its values look like."""

NUMBERED_CHANNEL = re.compile(
    f"(?:gsm)?(?:{_any('tch trx tre dchno 载频')}{_CHANNEL}?|{_CHANNEL}{_any('tch trx')}?|(?P<letter>f|ch))"
    rf"(?:no|nr)?(?P<number>\d\d?)(?:{_CHANNEL}|no)?"
)
NUMBERED_MAIO = re.compile(r"(?:tr[xe]|tch)?maio(?:tr[xe])?(?P<number>\d\d?)")
NUMBERED_MA = re.compile(r"mal?(?:freq|arfcn)?(?P<number>\d\d?)")
NUMBERED_TCH = re.compile(r"(tch|dchno)(?P<number>\d+)")
CONTROLLER = f"(?:bsc|rnc)(?:{_NAME}|{_ID})?|nename"
CONTINUED_CHANNELS = re.compile(r"channelscontinued(?P<number>\d+)")
PLURAL = re.compile(f".*(?:{_CHANNELS}|{_LIST}|tchs?$|dchno)")
GSM_HEADER = re.compile("bcch|arfcn|bsic")
UMTS_HEADER = _wrapped(_any("uarfcn psc p?scr(?:amb|ambling)?code 扰码"), _any("dl downlink primary pri cpich 主 下行"))
LTE_HEADER = re.compile("earfcn|enb|enodeb|eutra")
NR_HEADER = re.compile("^nr(?:pci|cell|arfcn|physical)|ssb|gscn|gnb|gnodeb|narfcn")
CHANNEL_WORD = re.compile(
    r"^(ma|mal|f|ch)\d*$|^ma(list)?\d*$|hop\w*(list|freq)|bcch|tch|trx|(?<![eur])arfcn|freq|chan(?!ge)|[kc]anal|частот|频点"
)
NOT_CHANNELS = re.compile(
    r"id$|index|power|pwr|rate|num(?!ber$)|^n[ob]|count|anz|qty|trxno|trxnr|type|mode|band|seg|traffic|drop|block|cong|avail"
    r"|max|min|offset|level|mhz|tsc|hsn|maio|%|数|old|prev|before"
)
POSITION_WORD = _any(
    r"lat[a-z]* lon[a-z]* lng [ck]oord[a-z]* geom[a-z]* wkt east[a-z]* north[a-z]* x y gps .*[经纬].* широт.* долгот.*"
)

SOURCE = _any("s src source serving serv server from victim own home origin quell 源 服务 主 本")
TARGET = _any(
    "n nb nbr ngh adj adjc adjacent adjacency neighbou?rs? neighbou?ring neigh target tgt dest destination to related "
    "rel interfering interferer other peer nachbarn? ziel voisine?s? vecin[ao]s? "
    "соседняя сосед соседи 邻区? 相邻 目标 干扰"
)
END_PARTS = {
    "LAC": _any("(?:cell)?(?:id)?(?:lac|tac) area 位置区码?(?:lac)?"),
    "CI": _any("(?:cell|小区)?(?:id)?ci cid cellid cellidentity"),
    "site": SITE_NAME + f"|bts(?:{_NAME}|{_ID})?",
    "cell": f"{CELL_NAME}|{_NAME}|{_ID}|{_LIST}|{_CELL}s|{_CELL}{_LIST}|2gn?cell{_NAME}?",
}
"""What one end of a pair may be given by, beside the word that says which end it is."""

_C_OVER_I = _any("c2i cir coveri ctoi")
OF_PAIRS = {
    "co": _any("cochannel(?:probability|prob|value|traffic)? co(?:prob|probability|interference|value) interference"),
    "adjacent": _any("adj(?:acent)?(?:channel)?(?:probability|prob|value|traffic|interference)"),
    "C/I": _wrapped(_C_OVER_I, _any("mean avg average median db 均值 平均")),
    "C/I deviation": _wrapped(
        _any("std stdev stddev sd sigma deviation standarddeviation 标准差"), f"(?:{_C_OVER_I}|db)"
    ),
    "samples": _wrapped(_any("samples? reports? measurements? mr 采样点 样本"), f"(?:{_COUNT}|of)") + "|count",
    "handovers": _wrapped(
        _any("handovers? hos? hoatt attempts 切换 切出"), f"(?:{_COUNT}|of|attempts?|att|次数|尝试|请求|总)"
    ),
}

TITLES = {
    "Cells": _any(
        "(?:tb|gsm|2g|lte)?(?:cells?|sectors?|transmitters?)(?:list|data|file|info|table)? "
        "zellen cellules celdas соты 小区 工参"
    ),
    "Neighbours": _any(
        ".*(?:neighbou?r|adjacenc|handover|nachbar|voisin|vecin|сосед|邻区|切换).* "
        "adj (?:tb)?adj(?:acent)?cells? adce n?cellrel(?:ations?)? ncells? "
        "nbrs? hos? ho(?:stats?|counts?) (?:eutran|geran|gsm|nr)?(?:cell)?relations? lnrel"
    ),
    "Interference": _any(".*interference.* (?:tb)?c2i(?:new)? icdm 干扰矩阵"),
}
"""Sheets and files that are taken for ours where none has the title itself."""

AROUND_A_CARRIER = _any(
    r"[en]?r?arfcn[a-z]* ssb[a-z]* freq [a-z]*frequen[a-z]+ frecuencia частота gscn carrier "
    r" cent(?:er|re) absolute dl ul downlink uplink lte nr "
    r"cell no num number value [km]hz \d+g? .*频点号? .*载频 .*频率"
)
"""All that the header of a carrier may say, where its values do not speak for it."""
