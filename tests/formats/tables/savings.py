"""One table of runs, saved in every way that GenTV reads. Each function writes it into a folder and gives its path."""

import gzip
import json
import lzma
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import scipy.io
import xlwt

SAVINGS = {}


def saving(function):
    SAVINGS[function.__name__] = function
    return function


def content_saving(name, content):
    def save(frame, folder):
        data = content(frame)
        (folder / "runs").write_bytes(data.encode() if isinstance(data, str) else data)
        return folder / "runs"

    SAVINGS[name] = save


def lines(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


def with_summaries(frame):
    statistics = frame.select_dtypes("number").agg(["mean", "std", "min", "max"])
    return pd.concat([frame, statistics]).to_csv(index_label="run")


def junit(frame):
    suite = ElementTree.SubElement(root := ElementTree.Element("testsuites"), "testsuite")
    for number, run in enumerate(frame.to_dict("records")):
        case = ElementTree.SubElement(suite, "testcase", name=f"test_drive[{number}]", time=str(number / 7))
        properties = ElementTree.SubElement(case, "properties")
        if run.pop("verdict") == "fail":
            ElementTree.SubElement(case, "failure")
        for name, value in run.items():
            ElementTree.SubElement(properties, "property", name=name, value=str(value))
    return ElementTree.tostring(root, "utf-16")


def parquet_struct(frame):
    runs = pa.StructArray.from_arrays([pa.array(column) for _, column in frame.items()], list(frame))
    pyarrow.parquet.write_table(pa.table({"run": runs}), stream := pa.BufferOutputStream())
    return stream.getvalue().to_pybytes()


def steps(frame):
    rows = frame.rename_axis("run_id").reset_index().merge(pd.DataFrame({"time": np.arange(6) / 10}), how="cross")
    return rows.assign(x=rows.time * (1 + rows.run_id))


for name, content in {
    "csv": lines,
    "gz": lambda frame: gzip.compress(lines(frame).encode()),
    "xz of utf-16 with semicolons": lambda frame: lzma.compress(lines(frame, sep=";", decimal=",").encode("utf-16")),
    "long comments": lambda frame: "# a, b; c, d, e, 1\n" * 300 + lines(frame),
    "groups above": lambda frame: "Inputs,,,Result\n" + lines(frame),
    "three rows of header": lambda frame: "Test,Test,Test,Test\nEgo,Ego,Road,Result\n" + lines(frame),
    "descriptions below": lambda frame: lines(frame).replace("\n", "\nhow fast,how far,the sky,how it went\n", 1),
    "units below": lambda frame: lines(frame).replace("\n", "\n[km/h],[m],[-],[-]\n", 1),
    "units above": lambda frame: "Runs of March\n\nkm/h,m,,\n" + lines(frame),
    "units in cells": lambda frame: lines(frame.assign(speed=frame.speed.astype(str) + " km/h")),
    "padded with units": lambda frame: (
        "# by a script\n"
        + pd.concat([pd.DataFrame([["km/h", "m", "-", "-"]], columns=frame.columns), frame]).to_string(index=False)
    ),
    "numpy scalars": lambda frame: lines(frame.assign(gap=[repr(each) for each in frame.gap.to_numpy()])),
    "second header": lambda frame: lines(frame[:9]) + "\nSecond export\n" + lines(frame.iloc[9:, ::-1]).upper().lower(),
    "summaries": with_summaries,
    "subtotals": lambda frame: frame[:9].to_csv() + "Subtotal,1,2,,\n" + frame[9:].to_csv(header=False),
    "time steps": lambda frame: lines(steps(frame)),
    "time steps interleaved": lambda frame: lines(steps(frame).sort_values("time", kind="stable")),
    "time steps without ids": lambda frame: lines(steps(frame).drop(columns="run_id")),
    **{
        f"json {way}": lambda frame, way=way: frame.to_json(orient=way)
        for way in ("columns", "index", "split", "table")
    },
    "json lists": lambda frame: json.dumps({"version": 2, "tags": ["a", "b"], **frame.to_dict("list")}),
    "json wrapped twice": lambda frame: json.dumps({"result": "ok", "data": {"runs": frame.to_dict("records")}}),
    "json side by side": lambda frame: json.dumps(
        {"inputs": frame.drop(columns="verdict").to_dict("records"), "verdict": list(frame.verdict)}
    ),
    "json rows": lambda frame: json.dumps([list(frame), *frame.to_numpy().tolist()]),
    "json by name": lambda frame: json.dumps({f"run_{n}": run for n, run in enumerate(frame.to_dict("records"))}),
    "parquet struct": parquet_struct,
    "junit": junit,
}.items():
    content_saving(name, content)


@saving
def xlsx_under_groups(frame, folder):
    groups = ["Inputs", "Inputs", "Inputs", "Result"]
    frame.set_axis(pd.MultiIndex.from_arrays([groups, frame.columns]), axis=1).to_excel(folder / "runs.xlsx")
    return folder / "runs.xlsx"


@saving
def ods(frame, folder):
    frame.to_excel(folder / "runs.ods", index=False, startrow=2, startcol=1)
    return folder / "runs.ods"


@saving
def xls(frame, folder):
    sheet = (book := xlwt.Workbook()).add_sheet("runs")
    for row, cells in enumerate([list(frame), *frame.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(folder / "runs.xls")
    return folder / "runs.xls"


@saving
def mat_struct_array(frame, folder):
    scipy.io.savemat(folder / "runs.mat", {"runs": frame.astype(object).to_records(index=False), "version": 2})
    return folder / "runs.mat"


@saving
def mat_struct_of_vectors(frame, folder):
    vectors = {name: column.to_numpy(float if name in ("speed", "gap") else object) for name, column in frame.items()}
    scipy.io.savemat(folder / "runs.mat", {"runs": vectors}, do_compression=True)
    return folder / "runs.mat"


@saving
def sqlite(frame, folder):
    with closing(sqlite3.connect(folder / "runs ?#.db")) as database:
        frame.to_sql('all "runs"', database)
    return folder / "runs ?#.db"


@saving
def folder_of_json(frame, folder):
    (folder / "README.txt").write_text("What these are")
    for number, run in enumerate(frame.to_dict("records")):
        (folder / f"run_{number}.json").write_text(json.dumps(run | {"obstacles": [{"x": 1}, {"x": 1}]}))
    return folder


@saving
def folder_per_run(frame, folder):
    for number, run in enumerate(frame.to_dict("records")):
        (own := folder / str(number)).mkdir()
        (own / "result.json").write_text(json.dumps({"verdict": run.pop("verdict")}))
        (own / "params.json").write_text(json.dumps(run))
    return folder


@saving
def pattern_of_traces(frame, folder):
    for number, rows in steps(frame).groupby("run_id"):
        rows.drop(columns="run_id").to_csv(folder / f"{number}.csv", index=False)
    return folder / "*.csv"
