"""The book's field data, and the models that stand in where they cannot be had.

Their owners' terms are only partly known, so the files are downloaded and never redistributed.
"""

from collections import defaultdict

from SCons.Script import Dir

from kit.options import FIELD, REDUCED, sized
from tracefill.proj import Fetch, Flow

_SERVER = "https://raw.githubusercontent.com"
# Repository and commit, folder, SHA-256.
_FILES = {
    "viking_small.segy": (
        "equinor/segyio/ce7bf86e4bee75f3296a5a756fa123e981a04fea",
        "python/tutorials",
        "472c0ccf4577ab94e021ff82726cc8bfae8f894bf0de889d28289a7030fa4eed",
    ),
    "gom_cdp_nmo.su": (
        "msacchi/SeismicLab/f9d112f969a5e754753bd95a27d2e702f98b0784",
        "SeismicLab_data",
        "84619fb223eb0146a7ca70833d77873385104418e70624f26e4c80209305e990",
    ),
    "real3d.bin": (
        "aaspip/data/8f94e5bd2de539d997f438d4c6fd912d181796b2",
        "",
        "ee8cd87bad3f9a43615fc0a7164b8a56563599e4fa1479b9e70be839599ef753",
    ),
}
_PUBLIC = "Public data in place of the paper's: "
_MODELLED = 'sfrelabel credit="MODELLED SUBSTITUTE: the field data were not at hand"'

# Per chapter, whether each file that it asked for was there.
_found: dict[str, set[bool]] = defaultdict(set)


def data_variant() -> str:
    """Which set of recorded numbers applies to the current chapter."""
    found = _found[Dir(".").abspath]
    return sized("mixed" if len(found) > 1 else "field" if True in found else "modelled", "reduced")


def lacks_field_data() -> bool:
    """Whether the current chapter is anything less than the full one."""
    return REDUCED or False in _found[Dir(".").abspath]


def _fetched(name: str) -> bool:
    top, folder, sha256 = _FILES[name]
    found = FIELD and bool(Fetch(name, folder, _SERVER, top, sha256=sha256, optional=True))
    _found[Dir(".").abspath].add(found)
    return found


def MarineShots(target: str) -> None:
    """Four shots of 120 channels, the nearest first, with their spreading loss restored."""
    if _fetched("viking_small.segy"):
        Flow(
            target,
            "viking_small.segy",
            f"""sfsegyin keys=offset,fldr | sfsubset step=1,-1 | sftimegain tpow=2 |
            sfrelabel d=0.004,25,1 o=0,262,1 labels="Time;Offset;Shot"
            credit="{_PUBLIC}Mobil Viking Graben line 12 (Keys and Foster 1998)" """,
        )
    else:
        size = sized("600,120,4", "120,48,4")
        Flow(target, None, f"sfsynth model=marine n={size} noise=0.05 | {_MODELLED}")


def RawShot(target: str) -> None:
    """One of those shots as it was recorded, with no gain."""
    if _fetched("viking_small.segy"):
        Flow(
            target,
            "viking_small.segy",
            """sfsegyin keys=offset,fldr | sfsubset step=1,-1 n=0,0,1 |
            sfrelabel d=0.004,25 o=0,262 labels="Time;Offset"
            credit="Mobil Viking Graben line 12 (Keys and Foster 1998)" """,
        )
    else:
        model = f"sfsynth model=marine n={sized('600,120,1', '120,48,1')} noise=0.05"
        Flow(target, None, f"{model} | sftimegain tpow=-2 | {_MODELLED}")


def CmpGather(target: str) -> None:
    """A gather of 88 traces after NMO, the nearest first."""
    if _fetched("gom_cdp_nmo.su"):
        Flow(
            target,
            "gom_cdp_nmo.su",
            f"""sfsegyin keys=offset | sfsubset first=900,4 n=400 step=1,-1 |
            sfrelabel d=0.004,175 o=3.6,68 labels="Time;Offset" units="s;ft"
            credit="{_PUBLIC}a Gulf of Mexico gather (M. D. Sacchi, SeismicLab)" """,
        )
    else:
        Flow(
            target,
            None,
            f"""sfsynth model=marine n=700,88,1 d=0.004,50 o=3.6 noise=0.1 |
            sfnmocorr vnmo=1900 | sfsubset n=400 | {_MODELLED}""",
        )


def StackedVolume(target: str) -> None:
    """A volume of 10 lines of 100 traces."""
    axes = 'sfrelabel d=0.004,1,1 o=0,1,1 labels="Time;Trace;Line" units="s;;"'
    if _fetched("real3d.bin"):
        Flow(
            target,
            "real3d.bin",
            f"""echo in=$SOURCE n1=300 n2=100 n3=10 data_format=native_float |
            {axes} credit="{_PUBLIC}a 3-D volume (Y. Chen et al. 2016)" """,
            stdin=0,
        )
    else:
        size = sized("300,100,10", "100,40,10")
        model = f"sfsynth model=land n={size},1,1 o=0.24 freq=30 peak=0.8 noise=0.2"
        Flow(target, None, f"{model} | {axes} | {_MODELLED}")
