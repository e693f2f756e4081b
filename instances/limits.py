"""How much input we accept. docs/reference/formats.md states each of these."""

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 32 * 2**20
MAX_NESTING = 32
# Lines, JSON values, XML elements or table cells: each costs far more in memory than in the file.
MAX_VALUES = 4_000_000
MAX_NODES = 100_000
MAX_PAIRS = 500_000
# Floating point holds every whole number up to here exactly.
MAX_CHANNELS = 10**15

# docs/reference/model-files.md states these.
MAX_MODEL_BYTES = 2 * 2**30
# How many times its own size a large packed model may unpack to.
MAX_PACKING = 100
MAX_SCENARIOS = 100_000
# The random values of all scenarios together, and likewise their rows and columns.
MAX_SCENARIO_VALUES = 50_000_000
