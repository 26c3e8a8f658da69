"""Time robust_frb beside its peers and its last release, and store the performance page's tables.

`make bench` runs every part. To run some, name them: python benchmarks/run.py same_work threads
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import determinants
import kernels
import large
import panels
import partitions
import peers
import races
import release
import spectra
import waits
from timing import Row

import robust_frb as rf

RESULTS = Path(__file__).with_name("results.json")


def machine() -> Iterator[Row]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    packages = {name: version(name) for name in ("numpy", "numba")}
    for name in (peers.R_PACKAGES | peers.PYTHON_PACKAGES).values():
        packages[name] = peers.installed(name)
    yield {
        "hardware": f"{os.cpu_count()} cores of {processor}",
        "software": f"Python {platform.python_version()}, "
        + ", ".join(f"{name} {found}" for name, found in packages.items() if found),
    }


PARTS = {
    part.__name__: part
    for part in (
        machine,
        races.same_work,
        races.own_work,
        races.wide_designs,
        races.calibration,
        races.checks,
        races.growth,
        panels.absorbed,
        determinants.determinants,
        spectra.robpca,
        large.sizes,
        large.threads,
        partitions.partitioned,
        kernels.rates,
        kernels.assembly,
        waits.waits,
        release.release,
    )
}


def measure(name: str) -> None:
    warnings.simplefilter("ignore", rf.RobustWarning)
    results = json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}
    print(f"\n== {name}")
    rows = results[name] = []
    for row in PARTS[name]():
        if not rows:
            print(*row, sep=" | ")
        print(*row.values(), sep=" | ", flush=True)
        rows.append(row)
    RESULTS.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if len(chosen) == 1:
        return measure(*chosen)
    # A part would otherwise inherit the peak memory of earlier ones, and Dask's settings of malloc.
    for name in chosen:
        if status := subprocess.run([sys.executable, __file__, name]).returncode:
            raise SystemExit(status)


if __name__ == "__main__":
    main()
