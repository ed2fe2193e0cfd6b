"""Write one small problem as pandas, xarray, anndata, h5py and openpyxl hand it out.

Usage: write_users_files.py FOLDER

Unlike those of write_formats.py, these files carry more than numbers. Each comes with the options
to read it with, and either must give the problem or must be refused for a stated cause.
tests/fixtures/written is a choice of them.
"""

import bz2
import lzma
import sys
import tarfile
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anndata
import h5py
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
import scipy.sparse
import xarray as xr
from write_formats import REAL_A as A
from write_formats import REAL_B as B

NAMES = ["height", "mass", "age", "dose"]
DAYS = pd.date_range("2024-02-27", periods=6)
SITES = list("abcabc")


@dataclass
class Case:
    path: Path
    options: str = ""
    #: A part of the error, if the file must be refused.
    cause: str | None = None


def frame() -> Any:
    return pd.DataFrame(A, columns=NAMES).assign(y=B)


def indexed_frames() -> dict[str, Any]:
    table = frame()
    return {
        "plain": table,
        "shuffled": table.sample(frac=1, random_state=0),
        "stacked": pd.concat([table[:3], table[3:].reset_index(drop=True)]),
        "floats": table.set_axis(np.arange(6) / 2),
        "dates": table.set_axis(DAYS),
        "named-dates": table.set_axis(DAYS.rename("day")),
        "repeated-text": table.set_axis(SITES),
        "countries": table.set_axis(
            pd.Index(["DE", "NO", "NA", "FR", "SE", "IT"], name="country")
        ),
        "id": table.set_axis(pd.Index([7, 3, 9, 12, 40, 5], name="patient_id")),
        "reset": table.set_axis([2, 3, 5, 8, 13, 21]).reset_index(),
        "reset-twice": table.reset_index().reset_index(),
        "id-last": table.assign(ID=[11, 12, 14, 15, 18, 20]),
        "numbered-columns": table.set_axis(range(5), axis=1),
    }


def with_pandas(folder: Path) -> Iterator[Case]:
    for name, table in indexed_frames().items():
        table.to_csv(path := folder / f"pandas-{name}.csv")
        yield Case(path)
        pd.read_csv(path, keep_default_na=False).to_csv(
            again := folder / f"pandas-{name}-again.csv"
        )
        if name not in ("named-dates", "countries", "numbered-columns"):
            yield Case(again)
        table.to_hdf(path := folder / f"pandas-{name}.h5", key="df")
        yield Case(path)
        table.to_excel(path := folder / f"pandas-{name}.xlsx", engine="openpyxl")
        yield Case(path)
    for ending in ("csv.gz", "csv.bz2", "csv.xz", "csv.zip", "csv.tar", "csv.tar.xz"):
        frame().to_csv(path := folder / f"pandas.{ending}")
        yield Case(path)
    mixed = frame().assign(day=DAYS, site=SITES, checked=B > 0)[
        ["day", *NAMES, "site", "checked", "y"]
    ]
    mixed.to_csv(folder / "pandas-mixed.csv", index=False, sep=";", decimal=",")
    mixed.to_excel(folder / "pandas-mixed.xlsx", index=False, startrow=2, startcol=1)
    mixed.to_hdf(folder / "pandas-mixed.h5", key="df", complevel=5)
    for path in folder.glob("pandas-mixed.*"):
        yield Case(path, cause="--drop day,site")
        yield Case(path, "--drop day,site,checked")
        yield Case(path, "--columns 2-5")
    levels = frame().set_axis(pd.MultiIndex.from_product([[0, 1], [1, 2, 3]]))
    levels.to_csv(path := folder / "pandas-two-indices.csv")
    yield Case(path, cause="may be an index")
    levels.to_hdf(path := folder / "pandas-two-indices.h5", key="df")
    yield Case(path)
    frame()[NAMES].to_hdf(path := folder / "pandas-apart.h5", key="X")
    frame().y.to_hdf(path, key="y")
    yield Case(path)
    frame().to_hdf(path := folder / "pandas-two-frames.h5", key="train")
    frame()[:4].to_hdf(path, key="test")
    yield Case(path, cause="--matrix")
    yield Case(path, "--matrix train")
    frame().to_hdf(path := folder / "pandas-table.h5", key="df", format="table")
    yield Case(path, cause='format="fixed"')
    frame().to_hdf(
        path := folder / "pandas-blosc.h5", key="df", complevel=5, complib="blosc"
    )
    yield Case(path, cause="Blosc")
    for name, write in {
        "Parquet": frame().to_parquet,
        "Feather": frame().to_feather,
        "Stata": frame().to_stata,
    }.items():
        write(path := folder / f"pandas.{name.lower()}")
        yield Case(path, cause=name)


def with_xarray(folder: Path) -> Iterator[Case]:
    plain = xr.Dataset({"field": (("y", "x"), A), "signal": ("y", B)})
    placed = plain.assign_coords(
        y=np.arange(6.0), x=NAMES, height=("y", np.arange(6.0)), time=("y", DAYS)
    )
    packed = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 10, "_FillValue": -999}
    holed = plain.assign(field=plain.field.where(plain.field != 6))
    square = xr.Dataset({"A": (("x", "y"), A[:4].T), "b": ("y", B[:4])})
    variants: dict[str, tuple[Any, dict[str, Any], str, str | None]] = {
        "plain": (plain, {}, "", None),
        "coordinates": (placed, {}, "", None),
        "packed": (
            placed,
            {"field": packed | {"zlib": True}, "signal": packed},
            "",
            None,
        ),
        "unsigned": (
            plain,
            {
                "field": packed
                | {
                    "dtype": "i1",
                    "add_offset": -40,
                    "_FillValue": -1,
                    "_Unsigned": "true",
                }
            },
            "",
            None,
        ),
        "filled": (
            holed,
            {"field": packed},
            "",
            "row 4, column 3: the value is missing",
        ),
        "missing-value": (
            holed,
            {"field": {"dtype": "f4", "missing_value": 1e20}},
            "",
            "the value is missing",
        ),
        "no-b": (placed.drop_vars("signal"), {}, "", "--rhs"),
        "transposed": (plain.transpose(), {}, "--transpose", None),
        "square": (square, {}, "", "--transpose"),
    }
    for engine in ("netcdf4", "h5netcdf"):
        for name, (data, encoding, options, cause) in variants.items():
            path = folder / f"xarray-{name}-{engine}.nc"
            data = data.copy(deep=True)
            for variable, settings in encoding.items():
                data[variable].encoding = dict(settings)
            data.to_netcdf(path, engine=engine)
            yield Case(path, options, cause)
    plain.to_netcdf(path := folder / "xarray-classic.nc", format="NETCDF3_CLASSIC")
    yield Case(path, cause="netCDF-3")
    with netCDF4.Dataset(path := folder / "netcdf-unwritten.nc", "w") as file:
        file.createDimension("row", None)
        file.createDimension("col", 4)
        file.createVariable("A", "f8", ("row", "col"))[:] = A
        file.createVariable("b", "f4", ("row",))[[0, 1, 2, 3, 5]] = B[[0, 1, 2, 3, 5]]
    yield Case(path, cause="`b`, row 5, column 1: the value is missing")


def with_anndata(folder: Path) -> Iterator[Case]:
    def write(name: str, x: Any, **columns: Any) -> Path:
        obs = pd.DataFrame(
            {"batch": pd.Categorical(SITES), **columns}, index=list("pqrstu")
        )
        data = anndata.AnnData(
            x, obs=obs, var=pd.DataFrame(index=NAMES), obsm={"X_pca": A[:, :2]}
        )
        data.write_h5ad(path := folder / f"anndata-{name}.h5ad", compression="gzip")
        return path

    yield Case(write("dense", A, y=B))
    yield Case(write("csr", scipy.sparse.csr_matrix(A), y=B, counts=A.sum(1)))
    yield Case(write("counts", A, counts=A.sum(1)), cause="--rhs")
    yield Case(write("named", A, age=B), "--rhs age")
    yield Case(write("numeric-categories", A, y=pd.Categorical(B)))
    yield Case(
        write("categories", A, y=pd.Categorical(list("ababba"))),
        cause="--loss logistic",
    )
    yield Case(
        write("masked", A, y=pd.array([1, 2, None, 4, 5, 6], dtype="Int64")),
        cause="row 3",
    )


def with_h5py(folder: Path) -> Iterator[Case]:
    storages: dict[str, dict[str, Any]] = {
        "chunks": {"chunks": (2, 3), "compression": "gzip", "shuffle": True},
        "one-chunk": {"chunks": A.shape, "compression": "lzf", "fletcher32": True},
        "growing": {"chunks": (2, 4), "maxshape": (None, 4), "compression": "gzip"},
        "long-chunks": {
            "chunks": (70_000, 4),
            "maxshape": (None, 4),
            "compression": "gzip",
        },
        "ordered": {"chunks": (2, 2), "compression": "gzip", "track_order": True},
    }
    for version in ("earliest", "latest"):
        for name, storage in storages.items():
            with h5py.File(
                path := folder / f"h5py-{name}-{version}.h5", "w", libver=version
            ) as file:
                file.create_dataset("A", data=A, **storage).attrs["unit"] = "m"
                file["b"] = B
            yield Case(path)
        for others in (0, 30):
            with h5py.File(
                path := folder / f"h5py-links-{others}-{version}.h5",
                "w",
                libver=version,
            ) as file:
                file.update({f"note{k}": k for k in range(others)})
                file.update(
                    {
                        "raw/matrix": A,
                        "raw/observed": B,
                        "raw/again": h5py.SoftLink("observed"),
                    }
                )
                file.update(
                    {
                        "A": h5py.SoftLink("/latest/matrix"),
                        "b": h5py.SoftLink("raw/again"),
                    }
                )
                file.update(
                    {"latest": h5py.SoftLink("/raw"), "raw/up": h5py.SoftLink("/")}
                )
                file.update(
                    {"gone": h5py.SoftLink("/nowhere"), "loop": h5py.SoftLink("/loop")}
                )
                if others:
                    file["elsewhere"] = h5py.ExternalLink("absent.h5", "/x")
            yield Case(path)
            yield Case(path, "--rhs gone", "is a link to `/nowhere`")
        with h5py.File(
            path := folder / f"h5py-lost-b-{version}.h5", "w", libver=version
        ) as file:
            file.update(
                {"A": A, "noise": B[::-1], "b": h5py.ExternalLink("absent.h5", "/b")}
            )
        yield Case(path, cause="is a link to another file")
    with h5py.File(
        path := folder / "h5py-among-others.h5", "w", libver="latest"
    ) as file:
        file.update(
            {
                "A": A,
                "b": B,
                "names": NAMES,
                "nothing": h5py.Empty("f8"),
                "kind": np.dtype("f4"),
            }
        )
        file["records"] = frame().to_records()
        file.create_dataset("grid", data=A, maxshape=(None, None))
        file.create_dataset("squeezed", data=np.ones((64, 64)), compression="szip")
        layout = h5py.VirtualLayout(A.shape, A.dtype)
        layout[:] = h5py.VirtualSource(file["A"])
        file.create_virtual_dataset("view", layout)
    yield Case(path)
    with h5py.File(path := folder / "h5py-scales.h5", "w") as file:
        file.update({"design": A, "y": np.arange(6.0), "index": np.arange(6)})
        file["y"].make_scale()
    yield Case(path, cause="--rhs")
    with h5py.File(path := folder / "h5py-outside.h5", "w") as file:
        file.create_dataset("A", data=A, external=[(folder / "raw.bin", 0, A.nbytes)])
        file["b"] = B
    yield Case(path, cause="libhdf5")


def with_openpyxl(folder: Path) -> Iterator[Case]:
    def book(*rows_above: list[str]) -> tuple[Any, Any]:
        workbook = openpyxl.Workbook()
        sheet = workbook.worksheets[0]
        for row in [*rows_above, [*NAMES, "y"], *frame().to_numpy().tolist()]:
            sheet.append(row)
        return workbook, sheet

    def saved(name: str, workbook: Any) -> Path:
        workbook.save(path := folder / f"openpyxl-{name}.xlsx")
        return path

    workbook, sheet = book(["Trial 3 of 2024 & <more>"], [], ["Samples", "6"], [])
    sheet.merge_cells("A1:E1")
    sheet.insert_rows(8)
    sheet.insert_cols(3)
    sheet["K40"].number_format = "0.00"
    for column, style in zip(
        "ABDE", ["0%", '"$"#,##0', '0.0" days"', "[Red]0.0"], strict=True
    ):
        for cell in sheet[column]:
            cell.number_format = style
    workbook.create_sheet("Empty")
    yield Case(saved("styled", workbook))
    workbook.create_sheet("Notes", 0)["A1"] = "Measured in March"
    yield Case(saved("sheets", workbook), cause="--sheet")
    yield Case(saved("sheets", workbook), "--sheet Sheet")
    workbook, sheet = book()
    target = workbook.create_sheet("target")
    for cell in sheet["E"]:
        target.append([cell.value])
    sheet.delete_cols(5)
    yield Case(saved("apart", workbook), "--sheet 1 --rhs target")
    for name, value, cause in [
        ("formula", "=A3*2", "value is not stored"),
        ("error", "#DIV/0!", "#DIV/0!"),
        ("gap", None, "line 3, column 2"),
    ]:
        workbook, sheet = book()
        sheet["B3"] = value
        yield Case(saved(name, workbook), cause=cause)
    workbook, sheet = book()
    sheet.append([f"=SUM({column}2:{column}7)" for column in "ABCDE"])
    yield Case(saved("totals", workbook))
    frame().assign(y="=A2*2").to_excel(
        path := folder / "xlsxwriter-formula.xlsx", engine="xlsxwriter"
    )
    yield Case(path, cause="value is not stored")


def with_archives(folder: Path) -> Iterator[Case]:
    parts = folder / "parts"
    parts.mkdir()
    frame().to_csv(parts / "all.csv")
    frame()[NAMES].to_csv(parts / "X.csv")
    frame().y.to_csv(parts / "y.csv")
    frame().to_excel(parts / "all.xlsx")
    (parts / "README.txt").write_text("Six rows.\n")
    scipy.io.mmwrite(parts / "m.mtx", scipy.sparse.coo_matrix(A))
    scipy.io.mmwrite(parts / "m_b.mtx", B[:, None])
    scipy.io.mmwrite(parts / "m_coord.mtx", A[:, :2])
    for name, members, options, cause in [
        ("one", ["README.txt", "all.csv"], "", None),
        ("workbook", ["all.xlsx"], "", None),
        ("two", ["X.csv", "y.csv"], "", "--member"),
        ("two", ["X.csv", "y.csv"], "--member X.csv --rhs y.csv", None),
        ("collection", ["m.mtx", "m_b.mtx", "m_coord.mtx"], "", None),
    ]:
        with zipfile.ZipFile(
            path := folder / f"{name}.zip", "w", zipfile.ZIP_DEFLATED
        ) as zipped:
            for member in members:
                zipped.write(parts / member, f"set/{member}")
                zipped.writestr(f"__MACOSX/set/._{member}", b"\0\5\26\7")
        yield Case(path, options, cause)
        with tarfile.open(path := folder / f"{name}.tar.bz2", "w:bz2") as packed:
            for member in members:
                packed.add(parts / member, f"./{'long' * 30}/{member}")
        yield Case(path, options, cause)
    text = (parts / "all.csv").read_bytes()
    for ending, compress in (("bz2", bz2.compress), ("xz", lzma.compress)):
        (path := folder / f"two-streams.{ending}").write_bytes(
            compress(text[:50]) + compress(text[50:])
        )
        yield Case(path)


def write_all(folder: Path) -> list[Case]:
    folder.mkdir(parents=True)
    writers = (
        with_pandas,
        with_xarray,
        with_anndata,
        with_h5py,
        with_openpyxl,
        with_archives,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [case for write in writers for case in write(folder)]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_all(Path(sys.argv[1]))
