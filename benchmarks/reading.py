"""Reading, typing and checking a synthetic CSV against `pandas.read_csv`, in CPU time.

python -m benchmarks.reading [ROWS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from transforms.reading.fields import SourceKind
from transforms.reading.intake import Intake
from transforms.reading.read import read_source
from transforms.reading.source import Source
from transforms.records.sources import DAMAGES, PIPES

TARGET_RATIO = 1.5
_ROUNDS = 7


def _inventory(rows: int, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "pipe_id": "P" + pd.Series(rng.permutation(rows)).astype(str),
            "material": rng.choice(["CI", "DI", "PVC", "PE", "steel"], rows),
            "diameter": rng.choice([80, 100, 150, 200, 300], rows),
            "install date": pd.Timestamp("1920-01-01") + pd.to_timedelta(rng.integers(0, 36_000, rows), "D"),
            "length": rng.uniform(1, 300, rows).round(2),
            "street": "Street " + pd.Series(rng.integers(0, 20_000, rows)).astype(str),
            "depth": rng.uniform(0.8, 3, rows).round(1),
        }
    )


def _log(rows: int, rng: np.random.Generator, pipe_ids: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "id": np.arange(rows),
            "date": pd.Timestamp("1995-01-01") + pd.to_timedelta(rng.integers(0, 9 * 10**8, rows), "s"),
            "pipe": rng.choice(pipe_ids.to_numpy(), rows),
            "cause": rng.choice(["corrosion", "frost", "excavation"], rows),
            "x": rng.uniform(500_000, 520_000, rows).round(2),
            "y": rng.uniform(5_600_000, 5_620_000, rows).round(2),
        }
    )


def _cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _take_in(source: Source, kind: SourceKind) -> Intake:
    return Intake(read_source(source, kind), kind)


def main(rows: int) -> None:
    rng = np.random.default_rng(0)
    inventory = _inventory(rows, rng)
    german = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
    cases: tuple[tuple[str, SourceKind, pd.DataFrame, dict, str | None], ...] = (
        ("inventory", PIPES, inventory, {}, None),
        ("inventory, German", PIPES, inventory.rename(columns={"length": "Länge"}), german, "%d.%m.%Y"),
        ("log with times and places", DAMAGES, _log(rows, rng, inventory["pipe_id"]), {}, None),
    )
    print(f"{rows:,} rows; the target is at most {TARGET_RATIO} times pandas.read_csv")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, kind, frame, dialect, date_format in cases:
            frame.to_csv(path, index=False, date_format=date_format, **dialect)
            source = Source(name=kind.name, path=str(path))
            # They take turns, so that a slow spell of the machine hits both.
            readers = partial(pd.read_csv, path, **dialect), partial(_take_in, source, kind)
            seconds = np.array([[_cpu_seconds(read) for read in readers] for _ in range(_ROUNDS)])
            (baseline, ours), ratios = np.median(seconds, axis=0), seconds[:, 1] / seconds[:, 0]
            print(
                f"{name:28} pandas {baseline:5.2f} s   reader {ours:5.2f} s   "
                f"ratio {np.median(ratios):4.2f} ({ratios.min():4.2f} to {ratios.max():4.2f})"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
