"""An atlas's names, as each program saves them."""

NAMES = ["Left cortex", "Weiße Substanz", "Right cortex", "Area 25"]
TABLES = {
    "FreeSurfer": "#No. Label Name: R G B A\n\n0 Unknown 0 0 0 0\n{}",
    "Slicer": "# Color table file\n# 5 values\n0 Background 0 0 0 0\n{}",
    "ITK-SNAP": '# IDX -R- -G- -B- -A-- VIS MSH LABEL\n0 0 0 0 0 0 0 "Clear Label"\n{}',
    "BIDS": "index\tname\tcolor\n{}",
    "Slicer's CSV": "LabelValue,Name,Color_R,Color_G,Color_B,Color_A\n{}",
    "spreadsheet": "My atlas;\r\n;\r\nName;Label\r\n{}",
    "no header": "{}",
}
ROWS = [
    "{n}  {name}   220 20 {n} 0\n",
    "{n} {name} 1 2 3 255\n",
    '  {n} 255 0 0 1 1 1 "{name}"\n',
    "{n}\t{name}\t#ff0000\n",
    "{n},{name},1,2,3,255\n",
    "{name};{n}\r\n",
    "{n},{name}\n",
]


def table_of(kind):
    row = ROWS[list(TABLES).index(kind)]
    return TABLES[kind].format("".join(row.format(n=n, name=name) for n, name in enumerate(NAMES, 1)))
