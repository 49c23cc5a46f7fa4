"""Run CoPaSul's pitch tracking, stylisation, clustering and export. `speed.py` calls this.

It runs in CoPaSul's own environment, on a folder that holds `wav/` and `annot/`.
"""

import sys
from pathlib import Path

from copasul import copasul, praat_utils

WANTED = ("do_preproc", "do_styl_glob", "do_styl_loc", "do_clst_glob", "do_clst_loc", "do_export")
# Measures of boundaries, energy, rhythm and voice, which trochee does not make.
UNWANTED = (
    *("do_styl_bnd", "do_styl_bnd_win", "do_styl_bnd_trend", "do_styl_loc_ext"),
    *("do_styl_gnl_f0", "do_styl_gnl_en", "do_styl_rhy_f0", "do_styl_rhy_en", "do_styl_voice"),
)


def main(folder: Path) -> None:
    extractor = praat_utils.PraatPitchExtractor(hopsize=0.01, minfreq=75, maxfreq=600)
    extractor.process_mono_files(str(folder / "wav"), str(folder / "f0"), "wav", "f0")
    (folder / "pulse").mkdir(exist_ok=True)

    def files(name: str, extension: str, kind: str) -> dict[str, str]:
        return {"dir": str(folder / name), "ext": extension, "typ": kind}

    config = {
        "navigate": dict.fromkeys(WANTED, True) | dict.fromkeys(UNWANTED, False),
        "fsys": {
            "f0": files("f0", "f0", "tab"),
            "aud": files("wav", "wav", "wav"),
            "annot": files("annot", "TextGrid", "TextGrid"),
            "pulse": files("pulse", "pulse", "tab"),
            "export": {"dir": str(folder / "out"), "stm": "peer", "csv": True, "sep": ","},
            "pic": {"dir": str(folder / "out"), "stm": "peer"},
            "label": {"pau": "<P>", "syl": "x", "chunk": "x"},
            "channel": {"phrases": 1, "feet": 1},
            "chunk": {"tier": "phrases"},
            "glob": {"tier": "phrases"},
            "loc": {"tier_ag": "feet", "tier_acc": []},
            "augment": {},
        },
    }
    result = copasul.Copasul().process(config=config)
    (folder / "feet.txt").write_text(str(len(result["clst"]["loc"]["ij"])))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
