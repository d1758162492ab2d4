"""The words of the trade, in English, French, German and Spanish, and what a column's title says in them."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from anytime.io.tables.dates import Span, date_in, numbered_in, plain

DECLINE = (
    "decline declines declining decrease shrinkage contraction erosion baisse declin decroissance diminution recul "
    "ruckgang rueckgang abnahme schrumpfung descenso disminucion decrecimiento"
)
_WORDS = {
    "controller": "controller controllers bsc bscs gbsc mbsc rnc rncs controleur controleurs controlador steuerung",
    "cell": "cell cells cellule cellules zell zelle zellen celda celdas sector sectors secteur sektor ci cid cgi gcell "
    "ucell wcel utrancell gerancell transceiver",
    "site": "site sites bts nodeb nodebs wbts bcf rbs rsite station stations standort standorte sitio emplazamiento",
    "id": "id code identity identifier identifiant kennung codigo ref key",
    "name": "name nom nombre label userlabel libelle bezeichnung",
    "count": "nb nbr nbre num no nr number count qty quantity anzahl anz total",
    "area": "area region regional zone gebiet market territory province circle zona bezirk",
    "district": "cluster district city departement county town ville stadt",
    "provider": "provider vendor vender supplier manufacturer make oem constructeur fournisseur equipementier "
    "hersteller lieferant proveedor fabricante",
    "release": "release version sw software rel ver palier logiciel logicielle softwarestand firmware",
    "model": "model models type modele typ modell product platform hardware hw modelo item produit produkt",
    "catalog": "catalog catalogue katalog pricelist preisliste tarifs",
    "lat": "lat latitude breite breitengrad latitud",
    "lon": "lon long lng longitude lange laenge langengrad longitud",
    "status": "status state etat statut zustand estado",
    "start": "onair rfs golive launch start commissioning commissioned activation integration mes inbetriebnahme "
    "inservice firstperiod",
    "end": "eos eol end retirement retire retires decommission decommissioning dismantling offair shutdown fin "
    "abschaltung ausserbetriebnahme lastperiod demontage",
    "technology": "technology tech techno technologie technik tecnologia rat system generation",
    "date": "date datum fecha",
    "capacity": "capacity cap capa max maximum maxi limit limits licensed licenced license licence lic capacite "
    "limite kapazitat kapazitaet lizenz lizenziert capacidad maximal supported installed",
    "load": "load demand forecast charge last carga prevision prognose used usage configured equipped carried offered",
    "traffic": "traffic trafic verkehr verkehrs trafico",
    "share": "utilisation utilization util percent pct rate ratio taux auslastung availability disponibilite "
    "verfugbarkeit disponibilidad",
    "margin": "margin threshold marge seuil",
    "price": "price prices cost capex prix cout preis preise kosten precio tarif",
    "running": "opex running maintenance betriebskosten exploitation",
    "lead": "lead leadtime delivery delai livraison lieferzeit plazo",
    "growth": "growth croissance wachstum crecimiento increase zuwachs hausse " + DECLINE,
    "month": "month months monthly mois mensuel mensuelle monat monate monatlich mom",
    "quarter": "quarter quarters quarterly trimestre trimestres trimestriel trimestrielle quartal quartale qoq",
    "half-year": "semester semestre halbjahr",
    "year": "year years yearly annual annum an annee annuel annuelle jahr jahrlich yoy anual",
    "week": "week weeks semaine semaines woche wochen",
    "day": "day days jour jours tag tage",
    "period": "period periods periode periodes",
    "neighbour": "neighbour neighbor neighbours neighbors target adjacent adj ncell voisine voisin voisines cible "
    "nachbar ziel destination",
    "handover": "handover handovers ho hos attempts att",
    "other": "antenna antenne azimuth tilt height lac rac tac bsic bcch arfcn band msc sgsn mcc mnc address psc power",
    "trx": "trx trxs tre tres transceivers",
    "erlang": "erl erlang erlangs merl",
    "mbps": "mbps mbit kbps kbit gbps gbit throughput debit durchsatz",
    "subscribers": "subscribers subs users abonnes teilnehmer",
    "pdch": "pdch pdchs",
    "bhca": "bhca",
    "ports": "e1 e1s ports port",
    "ce": "ce ces",
    "carriers": "carrier carriers porteuses",
    "": "of the per by in de du des la le d l par pro der je en bh busy hour hc hvst peak avg average current today "
    "actuel actuelle aktuell serving parent home homing rattachement gsm umts wcdma 2g 3g tch cs ps voice voix iub "
    "abis equipment planned expected prevue geplant time unit list deg dec wgs84 admin operational "
    "activity value data ne",
}
_IDEAS = {word: idea for idea, words in _WORDS.items() for word in words.split()}
_PHRASES = [
    (re.compile(rf"\b(?:{pattern})\b"), word)
    for pattern, word in {
        "(?:end of|out of|fin de) service|off air|last period": "eos",
        "on air|go live|in service|mise en service|first period": "onair",
        "(cell|site|bts|bcf|bsc|rnc|trx) ?(?:index|idx)": r"\1 id",
        "(?:geran|utran) cell": "cell",
        "(?:num|no|nb)of(trxs?)": r"nb \1",
        "(?:active|administrative) (?:status|state)": "status",
        "node bs?": "nodeb",
        "mbit s": "mbps",
        "t(?= €)": "k",
        "nombre (?:de|d)": "nb",
        "cagr": "growth year",
    }.items()
]
_SCALES = {"merl": "0.001", "kbps": "0.001", "kbit": "0.001", "gbps": "1000", "gbit": "1000"}
_CURRENCIES = {"€": "EUR", "euro": "EUR", "euros": "EUR", "$": "USD", "dollars": "USD", "£": "GBP", "₹": "INR"}
_CODES = "eur usd gbp chf sek nok dkk pln czk huf ron cad aud nzd inr jpy cny brl mxn zar ngn kes xof xaf aed sar egp"
_MULTIPLES = {
    1000: "k thousand thousands milliers tsd tausend 000 000s",
    10**6: "m mm mn mio mln million millions millionen",
}
_MULTIPLE = {word: size for size, words in _MULTIPLES.items() for word in words.split()}
_MONEY = re.compile(rf"(?P<prefix>[kmt]?)(?P<currency>euros?|dollars|{_CODES.replace(' ', '|')})(?P<suffix>[km]?)")
RESOURCES = ("trx", "erlang", "mbps", "subscribers", "pdch", "bhca", "ports", "carriers", "ce")

# These words, and a counter's code, leave a load what the rest of its title says.
_HARMLESS = re.compile(r"volume|vol|on|a|mean|sum|kpi|speech|counter|[a-z]{1,4}\d{3,}[a-z]?")
_BARE = re.compile(r"\b(period)?(start|end|fin)(time|date)?\b")

_STATUSES = {
    "live": "onair live active activated inservice operational up unlocked enabled working existing commissioned "
    "enservice actif inbetrieb aktiv activo enservicio",
    "planned": "planned plan new future proposed rollout underconstruction inprogress prevu prevue planifie "
    "planifiee projet enprojet geplant imbau planificado",
    "gone": "dismantled decommissioned removed deleted retired cancelled canceled demonte demontee supprime abgebaut",
}
STATUS = {word: status for status, words in _STATUSES.items() for word in words.split()}


class Title(NamedTuple):
    ideas: frozenset[str]
    unknown: tuple[str, ...]  # Its other words.
    period: tuple[Span, ...] | str | None  # As in `Dated`, or a name without a year.
    scale: Decimal  # To the resource's usual unit.
    multiple: int  # As in "k€" or "(thousands)".
    currency: str

    def says(self, *ideas: str) -> bool:
        return not self.ideas.isdisjoint(ideas)

    @property
    def is_known(self) -> bool:
        return bool(self.ideas or self.period) and not self.unknown

    @property
    def unexplained(self) -> list[str]:
        return [word for word in self.unknown if not _HARMLESS.fullmatch(word)]


def is_about_service(title: str) -> bool:
    """A title such as "On air" is, but a bare "Start" or "End time" may be a measurement's."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", title)
    is_bare = _BARE.search(plain(words)) and not re.search("service|life|support", plain(words))
    return understood(title).says("start", "end") and not is_bare


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", plain(text))


@lru_cache(maxsize=4096)
def understood(title: str) -> Title:
    rest = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", re.sub("NodeB(?!s)", "nodeb ", title[:200]))
    period: tuple[Span, ...] | str | None = None
    if dated := date_in(rest):
        period, rest = dated.spans, dated.rest
    elif numbered := numbered_in(rest):
        period, rest = numbered
    text = " ".join(re.findall(r"[^\W_]+|[€$£₹]", plain(rest).replace("%", " pct ").replace("#", " nb ")))
    for phrase, word in _PHRASES:
        text = phrase.sub(word, text)
    words, multiple, currency = _without_money([part for word in text.split() for part in _parts(word) or [word]])
    scale = next((_SCALES[word] for word in words if word in _SCALES), multiple)
    ideas = frozenset(filter(None, map(_IDEAS.get, words)))
    return Title(ideas, tuple(word for word in words if word not in _IDEAS), period, Decimal(scale), multiple, currency)


def _without_money(words: list[str]) -> tuple[list[str], int, str]:
    """The other words, the multiple and the currency. A bare M counts only with money, as it may be metres."""
    is_money = any(_IDEAS.get(word) in ("price", "running") for word in words)
    others, multiple, currency = [], 1, ""
    for word in words:
        if word in _CURRENCIES:
            currency = currency or _CURRENCIES[word]
        elif is_money and (found := _MONEY.fullmatch(word)):
            currency = _CURRENCIES.get(found["currency"], found["currency"].upper())
            multiple = _MULTIPLE.get(found["prefix"].replace("t", "k") or found["suffix"], multiple)  # The German TEUR.
        elif word in _MULTIPLE and (is_money or word not in ("m", "mm", "mn")):
            multiple = _MULTIPLE[word]
        else:
            others.append(word)
    return others, multiple, currency


def undated(name: str) -> str:
    """What stays of a file's, a sheet's or a column's name from one export to the next."""
    rest = dated.rest if (dated := date_in(name)) else numbered[1] if (numbered := numbered_in(name)) else name
    rest = re.sub(r"\d{4,}|(?<=from row) \d+", "", rest)
    return name if rest == name else " ".join(re.findall(r"[^\W_]+|[€$£₹%]", rest))


@lru_cache(maxsize=4096)
def _parts(word: str) -> tuple[str, ...]:
    """The known words that are run together in it, as in BSCNAME, if there is nothing else."""
    if word in _IDEAS:
        return (word,)
    for cut in range(len(word) - 2, 2, -1):
        if word[:cut] in _IDEAS and (rest := _parts(word[cut:])):
            return (word[:cut], *rest)
    return ()
