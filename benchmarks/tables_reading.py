"""Time and memory of `queuesite import` on a wide cost table: python -m benchmarks.tables_reading [FORMAT ...]"""

import csv
import io
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import starmap
from multiprocessing import get_context
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from benchmarks.tables import Row, markdown

QUEUESITE = str(Path(sys.executable).with_name("queuesite"))
SIZES = ((2, 2), (2500, 250), (25_000, 250))
"""Customers and sites: what starting takes, the usual size, and ten times that."""

Rows = Iterator[list[object]]


def main() -> None:
    rows = [_measure(kind, *size) for kind in sys.argv[1:] or WRITERS for size in SIZES]
    print(markdown(rows))


def _measure(kind: str, customers: int, sites: int) -> Row:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, since a child's peak memory starts from its parent's.
        writer = get_context("spawn").Process(target=_write, args=(kind, folder, customers, sites))
        writer.start()
        writer.join()
        size = sum(path.stat().st_size for path in folder.iterdir())
        command = [QUEUESITE, "import", name, "--delay-cost", "1", "-o", str(folder / "study.json")]
        started = time.perf_counter()
        process = subprocess.Popen(command, stderr=subprocess.PIPE)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        account = process.communicate()[1].decode()
    if status or f"Costs: {customers * sites:,} values" not in account:
        sys.exit(account)
    return {
        "Format": kind,
        "Customers × sites": f"{customers:,} × {sites}",
        "Files (MB)": f"{size / 1e6:.1f}",
        "Seconds": seconds,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "Peak memory (MB)": usage.ru_maxrss / 1024,
    }


def _write(kind: str, folder: Path, customers: int, sites: int) -> None:
    import numpy as np

    minutes = np.random.default_rng(0).uniform(1, 90, (customers, sites)).round(1)
    names = [f"Site {site}" for site in range(sites)]
    costs = ([f"Zone {at}", *row.tolist()] for at, row in enumerate(minutes))
    WRITERS[kind](
        folder,
        {
            "customers": _headed(["id", "demand"], ([f"Zone {at}", 1 + at % 7] for at in range(customers))),
            "sites": _headed(["id", "capacity", "fixed_cost"], ([name, 900, 50] for name in names)),
            "costs": _headed(["id", *names], costs),
        },
    )


def _headed(header: list[object], rows: Rows) -> Rows:
    yield header
    yield from rows


def _xlsx(folder: Path, tables: dict[str, Rows]) -> None:
    """The costs are written as openpyxl writes them, which would itself take minutes."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    def cell(place: str, value: object) -> str:
        content = f'"inlineStr"><is><t>{value}</t></is>' if isinstance(value, str) else f'"n"><v>{value}</v>'
        return f'<c r="{place}" t={content}</c>'

    def row(number: int, values: list[object]) -> str:
        cells = (cell(f"{get_column_letter(at)}{number}", value) for at, value in enumerate(values, 1))
        return f'<row r="{number}">{"".join(cells)}</row>'

    book = Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for values in rows if name != "costs" else [["cut"]]:
            sheet.append(values)
    book.save(frame := io.BytesIO())
    costs = "".join(starmap(row, enumerate(tables["costs"], 1)))
    with ZipFile(frame) as parts, ZipFile(folder / "study.xlsx", "w", ZIP_DEFLATED, compresslevel=1) as output:
        for name in parts.namelist():
            xml = parts.read(name).decode()
            output.writestr(name, xml.replace(row(1, ["cut"]), costs))


def _csv(folder: Path, tables: dict[str, Rows]) -> None:
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def _parquet(folder: Path, tables: dict[str, Rows]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    for name, (header, *rows) in tables.items():
        pq.write_table(pa.table(list(map(list, zip(*rows, strict=True))), names=header), folder / f"{name}.parquet")


WRITERS: dict[str, Callable[[Path, dict[str, Rows]], None]] = {"xlsx": _xlsx, "csv": _csv, "parquet": _parquet}

if __name__ == "__main__":
    main()
