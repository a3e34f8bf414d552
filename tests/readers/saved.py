"""One simulated test, saved in every format and form that labs use."""

import datetime
import functools
import io
import json
import struct

import numpy as np

from labkit.lab.files.reading import ReadOptions, load_log
from labkit.readers.source import Upload

# An elliptical loop: F = KE·u + (ED / πA)·cos ωt. Three cycles at 0.5 Hz, with forces above 1000 N.
AMPLITUDE, KE, ED, SAMPLES = 100.0, 1.2, 9000.0, 200
TIME = np.arange(3 * SAMPLES + 1) / 100
DISPLACEMENT = np.round(AMPLITUDE * np.sin(np.pi * TIME), 4) + 0.0
FORCE = np.round(KE * DISPLACEMENT + ED / (np.pi * AMPLITUDE) * np.cos(np.pi * TIME), 4)
ROWS = np.column_stack([TIME, DISPLACEMENT, FORCE]).tolist()
NAMES, UNITS = ("Time", "Displacement", "Force"), ("s", "mm", "kN")
HEADINGS = [f"{name} [{unit}]" for name, unit in zip(NAMES, UNITS, strict=True)]
COLUMNS = dict(zip(HEADINGS, (TIME, DISPLACEMENT, FORCE), strict=True))
START = datetime.datetime(2024, 2, 1, 23, 59, 57)


def read(content, require=("displacement", "force"), **options):
    data = content.encode() if isinstance(content, str) else content
    return load_log(Upload("run.dat", data), ReadOptions(**options), require)


def codes(log):
    return [warning.code for warning in log.warnings]


def body(separator=",", decimal=".", form="{:.4f}", rows=ROWS, before="", after=""):
    return [before + separator.join(form.format(x).replace(".", decimal) for x in row) + after for row in rows]


def text(*lines, end="\n"):
    return end.join(lines) + end


def clean():
    return text(",".join(HEADINGS), *body())


def stamped(form, separator=",", heading="Timestamp"):
    stamps = [(START + datetime.timedelta(seconds=t)).strftime(form) for t in TIME]
    rows = body(separator, rows=[row[1:] for row in ROWS])
    return text(separator.join([heading, *HEADINGS[1:]]), *map(separator.join, zip(stamps, rows, strict=True)))


def grouped(group, decimal, separator, quote=""):
    """With the force in N and thousands marks, and no decimals on every other row."""
    marks = str.maketrans({",": group, ".": decimal})
    rows = (
        separator.join(
            quote + cell.translate(marks) + quote for cell in (f"{t:.2f}", f"{u:.4f}", f"{1e3 * f:,.{i % 2}f}")
        )
        for i, (t, u, f) in enumerate(ROWS)
    )
    return text(separator.join([*HEADINGS[:2], "Force [N]"]), *rows)


def mts(pad=""):
    lines = ["MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A", "", "Operator Information\t\t\tTime:\t1.5\tSec\t2/1/2024 9:00:00 AM"]
    lines += ["Specimen\tHDRB 7", "Operator Information End"]
    for start in range(0, len(ROWS), 256):
        lines += ["", f"Data Acquisition\t\t\tTime:\t{start / 100}\tSec\t2/1/2024 9:00:10 AM"]
        lines += ["Time\tAxial Displacement\tAxial Force", "Sec\tmm\tkN", *body("\t", rows=ROWS[start : start + 256])]
    return text(*(line + pad for line in lines), end="\r\n")


def wavematrix():
    names = ("Total Time (s)", "Cycle Elapsed Time (s)", "Total Cycles", "Weg(8800 (0,1):Weg) (mm)", "Kraft (N)")
    rows = [(t, t % 2, 1 + t // 2, u, 1e3 * f) for t, u, f in ROWS]
    return "\ufeff" + text("".join(f'"{name}";' for name in names), *body(";", ",", rows=rows, after=";"), end="\r\n")


def bluehill(title, encoding):
    notes = [f'Specimen label,"{title}"', 'Rate,"50.00000",mm/min', ""]
    return text(*notes, "Time,Extension,Load", "(s),(mm),(kN)", *body(form='"{:.4f}"'), end="\r\n").encode(encoding)


def catman_ascii():
    """Beside the test, a slower temperature with its own time, and the force in KN."""
    header = ["HBM_CATMAN_DATAFILE_40", "", "01.02.2024", "11:24", "CHANNELS: 5", "SEPARATOR: 9"]
    header += [f"MAXLINES: {len(ROWS)}", "", "Zeit 1 CH=1\tWeg CH=2\tKraft CH=3\tZeit 2 CH=4\tTemperatur CH=5"]
    header += ["s\tmm\tKN\ts\t°C", "\t".join(["01.02.2024-11:20"] * 5), "\t".join(["dt =10 ms"] * 5), ""]
    slow = [f"\t{i},0\t23,{i}" for i in range(6)] + ["\t\t"] * len(ROWS)
    return text(*header, *map(str.__add__, body("\t", ","), slow), end="\r\n").encode("cp1252")


def lvm(x_columns, separator="\t", decimal="."):
    head = ["LabVIEW Measurement\t", "Writer_Version\t2", f"X_Columns\t{x_columns}", "***End_of_Header***\t", "\t"]
    head += ["Channels\t2\t\t", f"Samples\t{len(ROWS)}\t{len(ROWS)}\t", "Y_Unit_Label\tmm\tkN\t"]
    head += ["X_Dimension\tTime\tTime\t", "X0\t0.0E+0\t0.0E+0\t", "Delta_X\t0.010000\t0.010000\t"]
    head += ["***End_of_Header***\t\t\t", "X_Value\tDisplacement\tForce\tComment"]
    rows = body("\t") if x_columns == "One" else body("\t", rows=[row[1:] for row in ROWS], before="\t")
    return text(*head, rows[0] + "\tstart", *rows[1:]).replace(".", decimal).replace("\t", separator)


def catman_binary(precision=0, columns=None):
    """`columns` has the name, unit, start [days], interval [ms] and values of each channel."""
    columns = columns or [(*label, 0, 0, values) for *label, values in zip(NAMES, UNITS, COLUMNS.values(), strict=True)]

    def counted(text, code="h"):
        return struct.pack(f"<{code}", len(text)) + text

    channels = b""
    for number, (name, unit, start, step, values) in enumerate(columns):
        channels += struct.pack("<hi", number, len(values)) + counted(name.encode()) + counted(unit.encode())
        channels += counted(b"") + struct.pack("<hhd", 0, 8, 45323.5)
        channels += (
            counted(struct.pack("<dd124xB7x", start, step, precision), "i")
            + bytes(5)
            + counted(b"")
            + counted(b"", "i")
        )
    head = (
        counted(b"Simulated")
        + counted(b"") * 32
        + struct.pack("<h", len(columns))
        + bytes(4 * len(columns) + 8)
        + channels
    )
    samples = b"".join(values.astype(("<f8", "<f4")[precision]).tobytes() for *_, values in columns)
    return struct.pack("<hi", 5012, 6 + len(head)) + head + samples


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def tdms():
    from nptdms import ChannelObject, TdmsWriter

    def write(buffer):
        with TdmsWriter(buffer) as writer:
            for part in (slice(0, 300), slice(300, None)):
                writer.write_segment(
                    [
                        ChannelObject("Test", name, values[part], {"unit_string": unit, "wf_increment": 0.01})
                        for name, unit, values in zip(NAMES[1:], UNITS[1:], (DISPLACEMENT, FORCE), strict=True)
                    ]
                )

    return written(write)


SHEET = [["Shear test, simulated"], ["Diameter", 500], [], NAMES, UNITS, *ROWS, [], ["Maximum", 100, 123.4]]


def xlsx(sheets=None):
    import xlsxwriter

    def write(buffer):
        with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as workbook:
            for name, rows in (sheets or {"Notes": [["Checked by", "QA"]], "Data": SHEET}).items():
                sheet = workbook.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number + 1, 1, row)

    return written(write)


def xls():
    import xlwt

    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Data")
    for number, row in enumerate(SHEET):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    return written(workbook.save)


def ods():
    import pandas as pd

    return written(lambda buffer: pd.DataFrame(COLUMNS).to_excel(buffer, engine="odf", index=False))


def matlab(variables=None, **options):
    from scipy.io import savemat

    variables = variables or {"time_s": TIME, "displacement_mm": DISPLACEMENT, "force_kN": FORCE, "note": "simulated"}
    return written(lambda buffer: savemat(buffer, variables, **options))


def matlab_73():
    import h5py

    def write(buffer):
        with h5py.File(buffer, "w", userblock_size=512) as file:
            for name, unit, values in zip(NAMES, UNITS, COLUMNS.values(), strict=True):
                file.create_dataset(f"test/{name}", data=values[None], compression="gzip").attrs["MATLAB_class"] = (
                    b"double"
                )
                letters = np.frombuffer(unit.encode("utf-16-le"), "<u2")[:, None]
                file.create_dataset(f"test/{name}_unit", data=letters).attrs["MATLAB_class"] = b"char"

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + written(write)[128:]


def parquet(columns=COLUMNS):
    import pyarrow as pa
    import pyarrow.parquet as pq

    return written(lambda buffer: pq.write_table(pa.table(columns), buffer, write_page_checksum=True))


def _records():
    return [dict(zip(HEADINGS, row, strict=True)) for row in ROWS]


def _dynamometer():
    rows = [(t, u / 10, u, f / 50, f) for t, u, f in ROWS]
    return text("Time (s),Displacement (V),Displacement (mm),Force (V),Force (kN)", *body(rows=rows))


_STAMPS = [START + datetime.timedelta(seconds=t) for t in TIME]
_ITALIAN = "Tempo [s];Spostamento [mm];Forza [kN]"

# Each form's name, its format, and how to write it.
FORMS = {
    "clean": ("delimited", clean),
    "utf-8 mark": ("delimited", lambda: clean().encode("utf-8-sig")),
    "utf-16": ("delimited", lambda: clean().replace(",", "\t").encode("utf-16")),
    "utf-16 unmarked": ("delimited", lambda: clean().encode("utf-16-be")),
    "code page": ("delimited", lambda: text("Prüfung à 23 °C", _ITALIAN, *body(";", ",")).encode("cp1252")),
    "old mac lines": ("delimited", lambda: clean().replace("\n", "\r")),
    "no last break": ("delimited", lambda: clean().rstrip()),
    "end-of-file mark": ("delimited", lambda: clean() + "\x1a"),
    "decimal comma": ("delimited", lambda: text(_ITALIAN, *body(";", ","), end="\r\n")),
    "quoted decimal comma": ("delimited", lambda: text(",".join(HEADINGS), *body(",", ",", '"{:.4f}"'))),
    "point thousands": ("delimited", lambda: grouped(".", ",", ";")),
    "comma thousands": ("delimited", lambda: grouped(",", ".", ",", '"')),
    "space thousands": ("delimited", lambda: grouped("\u00a0", ",", ";")),
    "swiss thousands": ("delimited", lambda: grouped("'", ".", ";")),
    "full-width brackets": ("delimited", lambda: clean().replace(" [", "（").replace("]", "）")),
    "typographic minus": ("delimited", lambda: clean().replace("-", "\u2212")),
    "exponents": ("delimited", lambda: text(",".join(HEADINGS), *body(form="{:+.7E}"))),
    "aligned": ("delimited", lambda: text("Time (s) Shear displacement (mm) Force (kN)", *body("", form="{:12.4f}"))),
    "spaces, decimal comma": ("delimited", lambda: text("t d F", "s mm kN", *body(" ", ","))),
    "comma and space": ("delimited", lambda: text(", ".join(HEADINGS), *body(", "))),
    "numpy header": ("delimited", lambda: text("# simulated", "# time_s displacement_mm force_kN", *body(" "))),
    "titles": ("delimited", lambda: "sep=,\nShear test, bearing 7\n2024\nLoad,1086,kN\n150,0.5\n\n" + clean()),
    "units row": ("delimited", lambda: text(",".join(NAMES), "[s],[mm],[kN]", "", *body())),
    "units above": ("delimited", lambda: text(",".join(UNITS), ",".join(NAMES), *body())),
    "rows in one cell": ("delimited", lambda: text(*(f'"{line}"' for line in clean().splitlines()))),
    "two-line heading": ("delimited", lambda: text('"Time\n(s)","Displacement\n(mm)","Force\n(kN)"', *body())),
    "trailing separators": ("delimited", lambda: text(",".join(HEADINGS) + ",,", *body(after=",,"), ",,,,")),
    "empty rows": ("delimited", lambda: clean().replace("00\n", "00\n\n,,\n")),
    "footer": ("delimited", lambda: clean() + "\nMaximum,100,123.4\nEnd of test"),
    "remarks": ("delimited", lambda: clean().replace("\n3.0000,", "\n# operator note\n3.0000,")),
    "repeated header": ("delimited", lambda: clean().replace("\n3.0000,", f"\n{','.join(HEADINGS)}\n3.0000,")),
    "text columns": (
        "delimited",
        lambda: text(f"Step,{','.join(HEADINGS)},State", *body(before="shear,", after=",ok")),
    ),
    "iso stamps": ("delimited", lambda: stamped("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "european stamps": ("delimited", lambda: stamped("%d/%m/%Y %H:%M:%S,%f", ";")),
    "american stamps": ("delimited", lambda: stamped("%m/%d/%Y %I:%M:%S.%f %p")),
    "date and time columns": ("delimited", lambda: stamped("%d.%m.%Y,%H:%M:%S.%f", heading="Date,Time")),
    "clock only": ("delimited", lambda: stamped("%H:%M:%S.%f")),
    "stamps in whole seconds": ("delimited", lambda: stamped("%Y-%m-%d %H:%M:%S")),
    "volts and units": ("delimited", _dynamometer),
    "mts": ("mts-793", mts),
    "mts through excel": ("mts-793", lambda: mts("\t\t\t\t")),
    "testsuite": (
        "mts-testsuite",
        lambda: (
            "\ufeff"
            + text(
                '"File Path: C:\\Tests\\run 1.txt"',
                '"Test Run: 1"',
                "",
                '"Running Time "\t"Axial Displacement "\t"Axial Force "',
                '"sec"\t"mm"\t"kN"',
                *body("\t"),
            )
        ),
    ),
    "wavematrix": ("instron-wavematrix", wavematrix),
    "bluehill cp1250": ("instron-bluehill", lambda: bluehill("Łożysko č. 7", "cp1250")),
    "bluehill gbk": ("instron-bluehill", lambda: bluehill("橡胶支座", "gbk")),
    "zwick": (
        "zwick",
        lambda: (
            text(
                '"Probe"\t"7"',
                '"Prüfzeit"\t"Standardweg"\t"Standardkraft"',
                '"s"\t"mm"\t"kN"',
                *body("\t", form="{:.7e}"),
            )
            .replace("e+", "e+0")
            .encode("cp1252")
        ),
    ),
    "catman ascii": ("catman-ascii", catman_ascii),
    "catman 8 bytes": ("catman-binary", catman_binary),
    "catman 4 bytes": ("catman-binary", lambda: catman_binary(1)),
    "lvm": ("lvm", lambda: lvm("One")),
    "lvm with commas": ("lvm", lambda: lvm("One", ",")),
    "lvm without time": ("lvm", lambda: lvm("No", decimal=",")),
    "tdms": ("tdms", tdms),
    "xlsx": ("xlsx", xlsx),
    "xlsx with dates": (
        "xlsx",
        lambda: xlsx({"Data": [["When", *HEADINGS[1:]], *zip(_STAMPS, DISPLACEMENT, FORCE, strict=True)]}),
    ),
    "xlsx with text numbers": (
        "xlsx",
        lambda: xlsx({"Data": [HEADINGS, *(line.split(";") for line in body(";", ","))]}),
    ),
    "xls": ("xls", xls),
    "ods": ("ods", ods),
    "matlab": ("matlab", matlab),
    "matlab 4": ("matlab", lambda: matlab(format="4")),
    "matlab compressed": ("matlab", lambda: matlab(do_compression=True, oned_as="column")),
    "matlab structure": (
        "matlab",
        lambda: matlab(
            {"test": {"data": np.array(ROWS), "names": np.array(NAMES, object), "units": np.array(UNITS, object)}}
        ),
    ),
    "matlab 7.3": ("matlab-7.3", matlab_73),
    "json records": ("json", lambda: json.dumps(_records(), indent=1)),
    "json lines": ("json", lambda: text(*map(json.dumps, _records()))),
    "json rows": ("json", lambda: json.dumps({"columns": NAMES, "units": UNITS, "data": ROWS})),
    "json rows with header": ("json", lambda: json.dumps([HEADINGS, *ROWS]).encode("utf-16")),
    "json columns": ("json", lambda: json.dumps({key: values.tolist() for key, values in COLUMNS.items()})),
    "json channels": (
        "json",
        lambda: json.dumps(
            {
                "channels": [
                    {"name": name, "unit": unit, "values": values.tolist()}
                    for name, unit, values in zip(NAMES, UNITS, COLUMNS.values(), strict=True)
                ]
            }
        ),
    ),
    "parquet": ("parquet", parquet),
    "parquet with stamps": ("parquet", lambda: parquet({"stamp": _STAMPS, "d_mm": DISPLACEMENT, "F_kN": FORCE})),
}


@functools.cache
def saved(form):
    content = FORMS[form][1]()
    return content.encode() if isinstance(content, str) else content
