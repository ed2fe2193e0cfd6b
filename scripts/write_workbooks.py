"""Write the table of tests/fixtures/kept/clean.csv as people keep it in workbooks and frames.

Usage: write_workbooks.py FOLDER

It needs `soffice`, LibreOffice's command. tests/fixtures/kin holds what it writes. A file whose
name starts with `refused` has formulas that nothing has computed.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import xlsxwriter
from openpyxl.worksheet.table import Table

CLEAN = pd.read_csv(Path(__file__).parents[1] / "tests/fixtures/kept/clean.csv")
NAMED = CLEAN.set_axis(["Ada", "Bo", "Cy", "Dee", "Eli", "Fay", "Gus", "Hal", "Ivy"])
HEADER = ["who", *CLEAN.columns]
ROWS = [list(row) for row in NAMED.itertuples()]


def formulas(label: str | None, formula: str) -> list[str | None]:
    """A row with this formula in each column, whose letter stands for `@`."""
    return [label, *(formula.replace("@", column) for column in "BCDE")]


SHEETS: dict[str, list[Any]] = {
    "below": [
        HEADER,
        *ROWS,
        [],
        formulas("Écart", "=MAX(@2:@10)-MIN(@2:@10)"),
        formulas("幾何平均", "=ROUND(GEOMEAN(@$2:@$10),1)"),
        formulas(None, "=@12/@13"),
        ["Quelle: eigene Messung, 2024"],
    ],
    "above": [
        formulas("Итого", "=SUM(@4:@12)"),
        HEADER,
        formulas("n", "=COUNT(@4:@12)"),
        *ROWS,
    ],
    "between": [
        HEADER,
        *ROWS[:4],
        formulas("Nord", "=SUBTOTAL(9,@2:@5)"),
        *ROWS[4:],
        formulas("Sud", "=SUMPRODUCT(@7:@11,$B7:$B11)"),
        formulas("Tutti", "=@6+@12"),
    ],
    "one-cell": [HEADER, *ROWS, [None, None, None, "Suma", "=SUM(E2:E10)"]],
    # Formulas among the data, one of them over its own column.
    "refused-cells": [
        HEADER,
        *ROWS[:3],
        [*ROWS[3][:1], "=AVERAGE(B2:B4)*72/70", *ROWS[3][2:]],
        *([*row[:3], f"={row[3]}*1", row[4]] for row in ROWS[4:]),
    ],
}


def with_openpyxl(folder: Path) -> None:
    def save(name: str, rows: list[Any], finish: Callable[[Any], object] = id) -> None:
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.worksheets[0].append(row)
        finish(workbook.worksheets[0])
        workbook.save(folder / f"{name}-openpyxl.xlsx")

    for name, rows in SHEETS.items():
        save(name, rows)
    table = Table(displayName="Trial", ref="A1:E11", totalsRowCount=1)
    typed_over = [HEADER, *ROWS, ["Plan", 40, 9, 20, 11]]
    save("totals-row", typed_over, lambda sheet: sheet.add_table(table))
    save("durations", [HEADER, *([*r[:2], timedelta(r[2]), *r[3:]] for r in ROWS)])
    save("wavelengths", [["400.5", "410", "425.25", "430"], *(r[1:] for r in ROWS)])
    grouped = [["Absorbance", None, None, "Yield"], ["400", "410", "425", "1"]]
    save("wavelengths-grouped", [*grouped, *(row[1:] for row in ROWS)])
    save("years", [[2019, 2020, 2021, 2022], *(row[1:] for row in ROWS)])


@contextmanager
def worksheet(path: Path) -> Iterator[Any]:
    with xlsxwriter.Workbook(path) as workbook:
        yield workbook.add_worksheet()


def with_xlsxwriter(folder: Path) -> None:
    for name, rows in SHEETS.items():
        with worksheet(folder / f"{name}-xlsxwriter.xlsx") as sheet:
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    with worksheet(folder / "table-xlsxwriter.xlsx") as sheet:
        totals = zip(CLEAN, ["sum", "average", "count", "std_dev"], strict=True)
        columns = [{"header": "who", "total_string": "Ergebnis"}]
        columns += [{"header": name, "total_function": how} for name, how in totals]
        sheet.add_table("A1:E11", {"data": ROWS, "columns": columns, "total_row": True})


def with_pandas(folder: Path) -> None:
    levels = pd.MultiIndex.from_arrays([["in", "in", "in", "out"], CLEAN.columns])
    frames = {
        "describe": pd.concat([CLEAN, CLEAN.describe()]),
        "describe-first": pd.concat([NAMED.describe().round(2), NAMED]),
        "mixed-names": CLEAN.astype({"dose": int}).set_axis(
            ["dose", 300, 2.5, "y"], axis=1
        ),
        "levels": CLEAN.set_axis(levels, axis=1).rename_axis("sample"),
        "named-levels": CLEAN.set_axis(
            levels.rename(["role", "name"]), axis=1
        ).rename_axis("sample"),
    }
    for name, frame in frames.items():
        frame.to_excel(folder / f"{name}-pandas.xlsx")
        frame.to_csv(folder / f"{name}-pandas.csv")
    frames["mixed-names"].to_hdf(folder / "mixed-names-pandas.h5", key="df")


def with_libreoffice(folder: Path) -> None:
    """Opens and saves openpyxl's files, which computes their formulas."""
    for source in sorted(folder.glob("*-openpyxl.xlsx")):
        name = source.stem.removeprefix("refused-").replace("openpyxl", "libreoffice")
        with tempfile.TemporaryDirectory() as scratch:
            command = ["soffice", "--headless", "--convert-to", "xlsx", "--outdir"]
            subprocess.run([*command, scratch, source], check=True, capture_output=True)
            saved = Path(scratch, source.name).read_bytes()
        (folder / f"{name}.xlsx").write_bytes(saved)


def with_netcdf(folder: Path) -> None:
    with netCDF4.Dataset(folder / "renamed-netcdf.nc", "w") as file:
        file.createDimension("row", 9)
        file.createDimension("X", 3)
        matrix = file.createVariable("X", "i2", ("row", "X"))
        matrix.setncatts({"scale_factor": -0.25, "add_offset": 20.0})
        matrix.setncatts({"valid_min": np.float32(4), "valid_max": np.float32(68)})
        matrix[:] = CLEAN.to_numpy()[:, :3]
        target = file.createVariable("y", "i2", ("row",))
        target.setncatts({"scale_factor": 0.25, "valid_range": np.array([9, 66], "i2")})
        target[:] = CLEAN["y"].to_numpy()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    (out := Path(sys.argv[1])).mkdir(parents=True)
    for write in (
        with_openpyxl,
        with_xlsxwriter,
        with_pandas,
        with_libreoffice,
        with_netcdf,
    ):
        write(out)
