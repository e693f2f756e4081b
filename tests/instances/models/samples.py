"""Small model files. The shop orders at 2 and sells at 5, and its demand is 10 or 30."""

SMPS = {
    "shop.smps": "shop.cor\nshop.tim\nshop.sto\n",
    "shop.cor": """NAME          shop
ROWS
 N  obj
 L  budget
 L  stock
 L  demand
COLUMNS
    order     obj                  2   budget               1
    order     stock               -1
    sell      obj                 -5   stock                1
    sell      demand               1
RHS
    rhs       budget              50   demand               1
ENDATA
""",
    "shop.tim": "TIME shop\nPERIODS LP\n    order budget ONE\n    sell stock TWO\nENDATA\n",
    "shop.sto": """STOCH shop
SCENARIOS DISCRETE
 SC low 'ROOT' 0.5 TWO
    rhs demand 10
 SC high 'ROOT' 0.5 TWO
    rhs demand 30
ENDATA
""",
}

# Both have the optimum 20 when maximised.
MPS = """NAME          depot
OBJSENSE
    MAX
ROWS
 N  GAIN
 L  LINK
 G  SOME
COLUMNS
    X         GAIN               3.0   LINK               1.0
    X         SOME               1.0
    M         'MARKER'                 'INTORG'
    Y         GAIN              -5.0   LINK             -12.0
    M         'MARKER'                 'INTEND'
RHS
    RHS       SOME               2.0   GAIN               5.0
RANGES
    RNG       SOME               9.0
BOUNDS
 UP BND       X                 10.0
 UP BND       Y                  3.0
ENDATA
"""
LP = """\\ A depot
Maximize
 gain: 3 x - 5 y - 5
Subject To
 link: x - 12 y <= 0
 some: 2 <= x <= 11
Bounds
 x <= 10
Binary
 y
End
"""
DEC = "PRESOLVED\n0\nNBLOCKS\n1\nBLOCK 1\nlink\nsome\nLINKINGVARS\ny\n"
ANN = """<?xml version='1.0' encoding='utf-8'?>
<CPLEXAnnotations>
 <CPLEXAnnotation name='cpxBendersPartition' type='long' default='1'>
  <object type='1'>
   <anno name='y' index='1' value='0'/>
  </object>
 </CPLEXAnnotation>
</CPLEXAnnotations>
"""


def write(folder, files):
    """Returns the path of the first file."""
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


def shop(folder, body):
    """The shop with these sections in its stoch file."""
    return write(folder, SMPS | {"shop.sto": f"STOCH shop\n{body}\nENDATA\n"})
