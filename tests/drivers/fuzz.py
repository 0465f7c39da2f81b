"""Coverage-guided fuzzing of every decoder. Not part of the test run; needs `atheris`.

python -m tests.drivers.fuzz CORPUS_FOLDER -max_total_time=120
"""

import re
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["drivers"], enable_loader_override=False):
    from simulators.gnss import make_sentence
    from simulators.modbus import append_crc
    from tests.drivers.promises import check_regains_step, check_split_does_not_matter
    from tests.drivers.specimens import NAMES, SPECIMENS

PAUSE = b"\xfe\xfe"
WAITS_S = (0, 0.1, 0.3, 3, 12)
CASES = [(name, {}) for name in NAMES] + [
    ("line", {"kind": "mass", "columns": ["mass_kg", "_"], "decimal": ",", "encoding": "gbk"}),
    ("modbus", {"preset": "laumas", "unit": "kg", "scale": 0.1}),
    ("toledo-continuous", {"unit": "lb", "infer_stability": True}),
    ("ohaus-print", {"unit": "t", "capacity_kg": 500}),
    ("mark-10", {"unit": "kN"}),
]


def sealed(name, piece):
    """With its checksum put right, which mutation alone would seldom manage."""
    if name == "nmea":
        bodies = re.findall(r"\$([^$*]+)", piece.decode("ascii", "ignore"))
        return b"".join(map(make_sentence, bodies))
    return append_crc(piece[:-2]) if name == "modbus" else piece


def check(data):
    """Two bytes choose the decoder, the timing and the split. `PAUSE` parts the arrivals."""
    if len(data) > 2:
        name, keys = CASES[data[0] % len(CASES)]
        wait_s, size = WAITS_S[data[1] % len(WAITS_S)], 1 + data[1] // 64
        pieces = data[2:].split(PAUSE)
        arrivals = [(wait_s, sealed(name, each) if data[1] % 2 else each) for each in pieces]
        check_split_does_not_matter(name, arrivals, size, **keys)
        if data[1] % 8 == 0:
            check_regains_step(name, data[2:], 0.1)


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for index, (name, _) in enumerate(CASES):
        for timing, (_, _, frame) in enumerate(SPECIMENS[name]):
            (corpus / f"{index}-{timing}").write_bytes(bytes([index, timing]) + (frame + PAUSE) * 2)
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
