"""What a column's heading means, in English, French, German, Spanish and Italian.

A heading is cut into words, and its unit and words such as "number" and "of" are set aside. What
is left is looked up here, where an earlier synonym beats a later one.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

_UNIT_WORDS = {
    "ms": "ms msec millisecond milliseconds millisecondes millisekunden milisegundos millisecondi",
    "s": "s sec secs second seconds secondes sek sekunden seg segundos secondi",
    "us": "us usec microseconds",
    "m": "m metre metres meter meters metri metros",
    "ft": "ft feet foot ftus usft pieds fuss pies piedi",
    "cm": "cm",
    "km": "km",
}
TIME_UNITS = ("ms", "s", "us")
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_FILLER_WORDS = (
    "id no nr num number numero nummer n name nom nombre nome index code of the in en at "
    "de du d des la l del della dello di al"
)
_FILLERS = frozenset(_FILLER_WORDS.split())

_SHOT = (
    "shot shotpoint source src sp tir pointtir schuss schusspunkt quelle disparo tiro puntotiro "
    "puntodisparo fuente scoppio sparo puntoscoppio sorgente energizzazione battuta s"
)
_GEOPHONE = (
    "geophone geophon geofono receiver rec rcv recv geo recepteur capteur empfanger empfaenger "
    "aufnehmer receptor ricevitore sensor channel chan ch canal kanal canale trace spur traza "
    "traccia g r"
)
_CHAINAGE = (
    "chainage position pos distance dist location loc abscisse chainaje pk entfernung distanz "
    "profilmeter stationierung posicion distancia progresiva abscisa posizione distanza "
    "progressiva ascissa"
)
_X = "x easting east est este rechtswert rechts ost ostwert"
_Y = "y northing north nord norte hochwert hoch nordwert"
_Z = (
    "z elevation elev ground groundlevel height altitude alt level rl topo topography cote hohe "
    "hoehe gelandehohe cota elevacion altitud altura quota altitudine elevazione"
)
_DEPTH = "depth profondeur tiefe teufe profundidad profondita"
_BEDROCK = "bedrock rockhead rock substratum socle roche fels festgestein roca sustrato substrato"


def _pairs(first: str, second: str) -> str:
    """Every word of one list joined to every word of the other, either way round."""
    return " ".join(f"{a}{b} {b}{a}" for a, b in product(first.split(), second.split()))


# Odd stumps such as "startoffs" are what a shapefile leaves of a long name.
_SYNONYMS = {
    "spread": "spread line profile profil seismicline transect traverse dispositif ligne auslage "
    "linie tendido linea perfil stendimento profilo",
    "shot": _SHOT,
    "geophone": _GEOPHONE,
    "station": "station point peg label stake piquet punkt estacion punto stazione picchetto "
    "sn sno",
    "time": "time t traveltime tt firstbreak fb firstbreaktime firstarrival firstarrivaltime "
    "arrival arrivaltime picktime timepick pickedtime tobs pick temps tempsarrivee tempstrajet "
    "tempsparcours premierearrivee zeit laufzeit ersteinsatz ankunftszeit tiempo tiempollegada "
    "tiempoviaje primerallegada tempo tempoarrivo primoarrivo",
    "error": "error err timeerror pickerror uncertainty sigma sd std erreur incertitude fehler "
    "unsicherheit incertidumbre errore incertezza",
    "layer": "pinnedlayer pinnedlay layer couche schicht capa strato reflector",
    "used": "used use valid active enabled utilise valide actif verwendet benutzt gultig aktiv "
    "usado valido activo usato attivo",
    "x": f"{_X} {_pairs('x', 'coord coordinate koordinate coordenada coordinata point')} e",
    "y": f"{_Y} {_pairs('y', 'coord coordinate koordinate coordenada coordinata point')} n",
    "z": f"{_Z} {_pairs('z', 'coord coordinate point')} groundelevation h ele gl "
    "orthoheight orthometricheight groundheight groundsurface surfaceelevation",
    "longitude": "longitude lon long lng longitud longitudine langengrad",
    "latitude": "latitude lat latitud latitudine breitengrad",
    "chainage": f"{_CHAINAGE} horizontaldistance distancealongline",
    "taped": "taped tape tapeddistance tapedistance slopedistance distancealongslope",
    "offset": f"offset deport {_pairs('offset', 'shot source geophone receiver')}",
    "depth": f"{_DEPTH} buried burial holedepth chargedepth",
    **{
        f"{station}_{part}": _pairs(words, part_words)
        for station, words in (("shot", _SHOT), ("geophone", _GEOPHONE))
        for part, part_words in (("chainage", _CHAINAGE), ("x", _X), ("y", _Y), ("z", _Z))
    },
    "shot_depth": _pairs(_SHOT, _DEPTH),
    "geophone_depth": _pairs(_GEOPHONE, _DEPTH),
    "borehole": "borehole hole bh well boring forage sondage bohrung bohrloch sondeo pozo "
    "sondaggio pozzo",
    "bedrock_depth": f"{_pairs(_BEDROCK, _DEPTH)} depthtobedrock depthtorock depthtorockhead dtb "
    f"{_BEDROCK}",
    "reached": "reached bedrockreached proved atteint erreicht alcanzado raggiunto",
    "geophone_count": "geophonecount geophonec geophones channels count",
    "spacing": "spacing geophonespacing espacement abstand geophonabstand espaciado spaziatura",
    "shot_layout": "shotlayout shotlayou layout shots shotcount",
    "shot_chainages": "shotchainages shotchain shotpositions",
    "start_offset": "startoffset startoffs",
    "reverse": "reverse reversed",
    "local": "localcoordinates localcoor",
}


@cache
def _meanings() -> dict[str, tuple[str, int]]:
    """Each word's role and rank. It is made when first needed, so that QGIS starts sooner."""
    meanings: dict[str, tuple[str, int]] = {}
    # Single words first, so that a joined pair never hides one.
    for role in sorted(_SYNONYMS, key=lambda name: name.startswith(("shot_", "geophone_"))):
        for rank, word in enumerate(_SYNONYMS[role].split()):
            meanings.setdefault(word, (role, rank))
    return meanings


_COORDINATES = ("x", "y", "z", "longitude", "latitude")
_SYSTEM = re.compile(
    r"(utm|wgs|nad|navd|etrs|epsg|lambert|l93|gk|lv|osgb|bng|mga|itm|ngf|nhn|nn|aod|od|asl|amsl|"
    r"masl|maod|mod|mamsl|msl|slm|msnm|deg|dd|gps|local|grid|map|[0-9]{4})[0-9a-z]*"
)
_LAST_RANK = 10_000
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Heading:
    """A heading's role and unit ("" if unknown). A lower rank is a surer match."""

    role: str
    rank: int
    unit: str


def words_of(text: str) -> list[str]:
    """The words of a heading, in lower case and without accents."""
    text = re.sub("[µμ]", "u", text[:_LONGEST_HEADING]).replace("º", "").replace("ß", "ss")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[a-z0-9]+", plain.lower())


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """What a heading means. "TimeMs" is tried as it stands and then as two words."""
    heading = _read_words(words_of(text))
    if heading.role:
        return heading
    parted = _read_words(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    return parted if parted.role else heading


def _read_words(words: list[str]) -> Heading:
    unit = ""
    if len(words) > 1 and words[-1] in _UNITS:
        unit, words = _UNITS[words[-1]], words[:-1]
    kept = [word for word in words if word not in _FILLERS]
    for key in ("".join(words), "".join(kept)):
        # "East (ms)" is the times of a shot in the east.
        role, rank = _meanings().get(key, ("", 0))
        if role and (unit not in TIME_UNITS or role in ("time", "error")):
            return Heading(role, rank, unit)
    if unit in TIME_UNITS:
        return Heading("", _LAST_RANK, unit)
    if words and not kept:
        return Heading("station", _LAST_RANK, unit)
    return _read_coordinate(words, unit) or _read_run_together("".join(kept), unit)


def _read_coordinate(words: list[str], unit: str) -> Heading | None:
    """Coordinates often carry their system: x_utm15N_NAD83, UTM Easting, Elevation (ft amsl)."""
    lengths = [word for word in words if _UNITS.get(word) in ("m", "ft")]
    kept = [word for word in words if word not in lengths and word not in _FILLERS]
    if words[:1] in (["utm"], ["gps"]) and len(words) > 1:
        kept = [words[-1] if words[-1] not in lengths else words[1], words[0]]
    elif len(words) == 1 and words[0].startswith("utm"):
        kept = [words[0].removeprefix("utm"), "utm"]
    role = _meanings().get(kept[0], ("",))[0] if len(kept) > 1 else ""
    if role in _COORDINATES and _SYSTEM.fullmatch(kept[1]):
        return Heading(role, _LAST_RANK, unit or (_UNITS[lengths[0]] if lengths else ""))
    return None


def _read_run_together(key: str, unit: str) -> Heading:
    """Headings such as SHOTID, Schussnummer and TIMEMS."""
    for ending in ("id", "no", "nr", "num", "number", "nummer", "name", "ms"):
        stem = key.removesuffix(ending)
        if len(stem) > 2 and stem in _meanings():
            return Heading(*_meanings()[stem], "ms" if ending == "ms" else unit)
    if key in ("ms", "tms"):
        return Heading("time", _LAST_RANK, "ms")
    return Heading("", _LAST_RANK, unit)


def unit_of(word: str) -> str:
    """The unit that a cell such as "(ms)" names, or ""."""
    return _UNITS.get("".join(words_of(word)), "")


def is_bare_number(heading: str) -> bool:
    """Whether a heading, such as "id" or "No.", does not say what it numbers."""
    words = words_of(heading)
    return bool(words) and all(word in _FILLERS for word in words)
