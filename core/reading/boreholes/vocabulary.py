"""The words for materials that loggers and well drillers use, in lower case and without accents."""

import re
from functools import lru_cache

ROCK = "rock"
# The families of soil.
MADE, ORGANIC, FINE, COARSE, MIXED = "made", "organic", "fine", "coarse", "mixed"
SOILS = (MADE, ORGANIC, FINE, COARSE, MIXED)
# Ground that may be rock or soil: it was not seen, its words allow either, or they are not known.
NOTHING, UNSURE, UNKNOWN = "nothing", "unsure", "unknown"

# Each kind has English, then drillers' and local words, then French, German, Spanish and Italian.
_WORDS = {
    ROCK: (
        "rock bedrock rockhead shale slate chalk coal anthracite dolomite conglomerate breccia "
        "greywacke graywacke wacke arkose argillite argilite chert gypsum anhydrite halite "
        "calcarenite calcilutite calcisiltite oolite travertine tillite granite diorite tonalite "
        "syenite monzonite gabbro norite anorthosite dolerite diabase basalt andesite dacite "
        "rhyolite rhyodacite latite trachyte phonolite felsite aplite granophyre lamprophyre "
        "porphyry pegmatite peridotite dunite pyroxenite serpentinite serpentine tuff tuffite "
        "eutaxite agglomerate ignimbrite lava obsidian gneiss schist phyllite quartzite marble "
        "amphibolite migmatite granulite charnockite eclogite hornfels skarn mylonite psammite "
        "pelite metasediment volcanics",
        "ledge sandrock limerock shellrock traprock slaterock mudrock hardrock rocksalt whin blaes "
        "fakes seatearth fireclay ganister killas elvan coquina sst sandstn lst lmst limestn mdst "
        "mst pwr sltst slst congl bdrk bdrx",
        "roche rocher socle substratum gres calcaire craie schiste basalte dolomie molasse",
        "fels festgestein schiefer granit gneis grauwacke dolomit quarzit konglomerat porphyr",
        "roca arenisca caliza lutita limolita pizarra granito esquisto basalto andesita cuarcita",
        "roccia arenaria calcare scisto dolomia argillite",
    ),
    MADE: (
        "fill backfill rockfill landfill concrete asphalt tarmac tarmacadam macadam bitmac "
        "blacktop brick brickwork masonry stonework rubble hardcore ballast aggregate subbase "
        "roadbase paving pavement sett kerbstone riprap armour slag clinker cinder spoil waste "
        "tailings",
        "remblai auffullung relleno riporto",
    ),
    ORGANIC: (
        "topsoil turf peat humus muck sod",
        "terre tourbe mutterboden oberboden torf turba torba",
    ),
    FINE: (
        "clay silt loam loess mud marl flour dust powder ash brickearth bentonite",
        "gumbo adobe cly",
        "argile limon marne ton schluff lehm mergel arcilla limo marga argilla marna",
    ),
    COARSE: (
        "sand gravel cobble boulder pebble stone cobblestone fieldstone corestone fragment piece "
        "particle chip chipping clast debris scree talus shingle grus",
        "rocks flints quicksand hoggin floater grvl snd",
        "sable gravier grave galet bloc eboulis arene kies steine block schutt arena grava bolo "
        "sabbia ghiaia ciottoli",
    ),
    MIXED: (
        "soil subsoil till drift moraine diamicton outwash alluvium colluvium overburden "
        "superficials saprolite regolith residuum laterite lithorelict",
        "hardpan dirt earth ovb",
        "alluvion suelo suolo terreno",
    ),
    UNSURE: ("caliche calcrete silcrete ferricrete duricrust caprock lignite obstruction refusal",),
    NOTHING: ("void cavity",),
}
_KINDS = {word: kind for kind, lists in _WORDS.items() for word in " ".join(lists).split()}
# These more often describe another material, so they count only where none is named.
MINOR_KINDS = (
    dict.fromkeys(
        ("lime", "trap", "quartz", "volcanic", "igneous", "metamorphic", "granitic", "ls"), ROCK
    )
    | dict.fromkeys(("flint", "grit", "shell", "pyroclastic"), UNSURE)
    | dict.fromkeys(("grass", "roots", "wood", "vegetation"), ORGANIC)
    | dict.fromkeys(("bituminous", "timber"), MADE)
    | dict.fromkeys(("head", "surface", "deposit", "deposits"), MIXED)
)
# Such as ironstone, Sandstein, micaschist, granodiorite and metabasalt.
_ROCK_ENDING = re.compile(r"[a-z]{3,}(stone|stein|schiefer|schist|gneiss|granite|diorite)")
_ROCK_PREFIX = re.compile(r"^(meta|micro|leuco|semi|ortho)")
_SOIL_ENDING = re.compile(r"[a-z]{3,}(sand|kies|lehm|mergel)")


@lru_cache(maxsize=8192)
def material(word: str) -> tuple[str, str]:
    """A word as the name of a material, in the singular, and its kind; "" if it names none."""
    for noun in (word, word.removesuffix("s")):
        if noun in _KINDS:
            return noun, _KINDS[noun]
        if _ROCK_ENDING.fullmatch(noun) or _KINDS.get(_ROCK_PREFIX.sub("", noun)) == ROCK:
            return noun, ROCK
        if (ending := _SOIL_ENDING.fullmatch(noun)) and noun != "thousand":
            return noun, _KINDS[ending[1]]
    return word, ""
