"""Logged holes beside the spreads of `small_site`, whose rock is 6 m down."""

from support.small_site import write_csv

COLLARS = [["BH1", 500010.0, 5200031.0], ["BH2", 500034.0, 5200029.0], ["TP3", 500030.0, 5200010.0]]
STRATA = [
    ["BH1", 0.0, 0.8, "MADE GROUND with brick"],
    ["BH1", 0.8, 3.0, 'Firm brown CLAY, with 2" stones'],
    ["BH1", 3.0, 6.5, "Dense GRAVEL of sandstone"],
    ["BH1", 6.5, 7.5, "Weak weathered SANDSTONE"],
    ["BH1", 7.5, 12.0, "Strong SANDSTONE"],
    ["BH2", 0.0, 2.5, "Loose SAND"],
    ["BH2", 2.5, 3.1, "Strong GRANITE"],
    ["BH2", 3.1, 6.6, "Stiff CLAY"],
    ["BH2", 6.6, 10.0, "Strong SANDSTONE"],
    ["TP3", 0.0, 3.5, "Stiff CLAY"],
]
DEPTHS_M, REACHED = [6.5, 6.6, 3.5], [True, True, False]


def write_logs(folder):
    """A table of collars, and one of intervals."""
    collars = [[*row, water] for row, water in zip(COLLARS, [5.8, "dry", ""], strict=True)]
    return (
        write_csv(folder / "collars.csv", ["hole", "x", "y", "water level (m)"], collars),
        write_csv(folder / "strata.csv", ["hole", "from", "to", "description"], STRATA),
    )


def ags_group(name, headings, rows, units=None):
    headings = [
        "LOCA_ID",
        *(each if "_" in each else f"{name}_{each}" for each in headings.split()),
    ]
    lines = [
        ["GROUP", name],
        ["HEADING", *headings],
        ["UNIT", *(units or [""] * len(headings))],
        ["TYPE", *["X"] * len(headings)],
        *(["DATA", *row] for row in rows),
    ]
    quoted = (['"' + str(cell).replace('"', '""') + '"' for cell in line] for line in lines)
    return "".join(",".join(line) + "\r\n" for line in quoted) + "\r\n"


LOCA = ags_group("LOCA", "NATE NATN", COLLARS)
GEOL = ags_group("GEOL", "TOP BASE DESC", STRATA, ["", "m", "m", ""])
WSTG = ags_group("WSTG", "DPTH", [["BH1", 9.0], ["BH1", 5.8]])
