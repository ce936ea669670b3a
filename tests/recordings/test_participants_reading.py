"""A participants table reads the same however it was saved, and what is doubtful is never read silently."""

import csv
import io
import random
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from mutuo_base.errors import InputError
from recordings.participants.reading import looks_like_table, read_table, table_from
from recordings.participants.table import MAX_ROWS, number_in

HEADINGS = ["file", "subject", "group", "age", "volume", "note"]
NOTES = ["", "left, then right", 'said "no"', "a; b", "Müller's café", "two\nlines", "n/a"]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def workbook_bytes(**sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return bytes_of(workbook)


def bytes_of(workbook):
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def cells(table):
    return [list(row.cells) for row in table.rows]


def codes(table):
    return [notice.code for notice in table.notices]


def laid_out(rows, draw):
    """The rows with what people put around them, and the row number of each."""
    margin = [""] * draw.choice([0, 0, 1])
    gap = draw.choice([None, None, 2])
    titles = [["EEG study"], ["File:", "cohort.xlsx"], ["Exported", "2024-03-01"], ["Patients, by ward; 2024"], []]
    lines = draw.sample(titles, draw.randrange(4))
    lines.append([draw.choice([str.lower, str.upper, str.title])(heading) for heading in HEADINGS])
    numbers = []
    for row in rows:
        lines += [[]] * (draw.random() < 0.2)
        lines.append(row)
        numbers.append(len(lines))
    lines += draw.choice([[], [[]], [[], ["Checked by the ward"]], [["Total", len(rows)], ["Note: ages in years"]]])
    if gap:
        lines = [[*line[:gap], "", *line[gap:]] if len(line) > gap else line for line in lines]
    return [margin + line for line in lines], numbers


def as_text(lines, draw):
    separator = draw.choice(",;\t|")
    marks = str.maketrans(".,", draw.choice([".,", ",."]))
    number_format = draw.choice([".2f", ",.2f"])
    padding = draw.choice(["", "", " "])
    width = draw.choice([0, max(map(len, lines))])
    ending = draw.choice(["\n", "\r\n", "\r"])
    text = draw.choice(["", "", f"sep={separator}{ending}"])
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    for line in lines:
        texts = [format(cell, number_format).translate(marks) if isinstance(cell, float) else cell for cell in line]
        buffer = io.StringIO()
        writer = csv.writer(buffer, delimiter=separator, quoting=quoting)
        writer.writerow([f"{padding}{cell}{padding}" for cell in texts] + [""] * (width - len(line)))
        text += buffer.getvalue().removesuffix("\r\n") + ending
    return text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_one_table_reads_the_same_in_every_dialect(saved, first_seed):
    for seed in range(first_seed, first_seed + 100):
        draw = random.Random(seed)
        ending = draw.choice([".edf", ""])
        rows = [
            [
                f"Zoë_{number}{ending}",
                f"{number:03}",
                draw.choice(["patient", "control"]),
                draw.randrange(18, 90),
                draw.randrange(-9000, 900_000) / 100,
                draw.choice(NOTES),
            ]
            for number in range(1, draw.randrange(3, 12))
        ]
        lines, numbers = laid_out(rows, draw)
        is_workbook = seed % 10 == 0
        content = workbook_bytes(About=[["Read me"]], Data=lines) if is_workbook else as_text(lines, draw)

        table = read_table(saved(content))

        assert [heading.lower() for heading in table.columns] == HEADINGS, seed
        expected = [[*row[:3], str(row[3]), f"{row[4]:g}", row[5].replace("\n", " ")] for row in rows]
        assert cells(table) == expected, seed
        assert [row.number for row in table.rows] == numbers, seed
        assert set(codes(table)) <= {"encoding_guessed", "table_rows_left_out"}, seed


@pytest.mark.parametrize(
    "text",
    [
        '"","file","age"\n"1","a.edf",30\n"2","b.edf",41\n',  # R's write.csv
        '"file" "age"\n"1" "a.edf" 30\n"2" "b.edf" 41\n',  # R's write.table
        "file\tage\n1\ta.edf\t30\n2\tb.edf\t41\n",
        ",file,age\n0,a.edf,30.0\n1,b.edf,41.0\n",  # pandas
        "# file,age\na.edf,30\nb.edf,41",  # NumPy
        "file    age\na.edf   30\nb.edf   41\n",
        "'file','age'\n'a.edf',30\n'b.edf',41\n",
        'file , age\n"a.edf" , 30\n="b.edf",\u00a0４１\n',
        "file,age\na.edf,30,\nb.edf,41,\n\x1a",
        "file,age\na.edf,30\nFile,Age\nb.edf,41\n",
        "Patient\nfile;age\na.edf;30\nb.edf;41\n",
    ],
)
def test_what_programs_write_is_read_without_a_warning(saved, text):
    table = read_table(saved(text))
    assert (table.columns, cells(table), codes(table)) == (("file", "age"), [["a.edf", "30"], ["b.edf", "41"]], [])


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("Name,Kind\nAnna,patient\nBen,control\n", ("Name", "Kind"), 2),
        ("id,,x\nAnna,patient,y\nBen,control,z\n", ("id", "Column 2", "x"), 2),
        ("Subject,EEG study\nid,a,b\n1,2,3\n2,3,4\n", ("id", "a", "b"), 2),
        ("From,2024-01-01\nTo,2024-02-01\nsubject,age\nS1,30\nS2,40\n", ("subject", "age"), 2),
        ("File name\nrest 1.edf\nrest 2.edf\n", ("File name",), 2),
        ("level,id\nlow,S1\naverage,S2\n", ("level", "id"), 2),
        ("subject,age\nAnna,30\nMax,40\n", ("subject", "age"), 2),
        ("subject,age\nAnna,30\nBen,40\nMean,35\nSD,7\nMax,40\n", ("subject", "age"), 2),
        ("file,group,age\na.edf,x,1\nb.edf,y,2\n\nmy last one.edf,,\n", ("file", "group", "age"), 3),
        ("file,age,Age,,age (2)\na.edf,1,2,3,4\n", ("file", "age", "Age (2)", "Column 4", "age (2) (2)"), 1),
    ],
)
def test_headings_and_rows_are_told_from_what_resembles_them(saved, text, columns, rows):
    table = read_table(saved(text))
    assert (table.columns, len(table.rows)) == (columns, rows)


def test_a_stray_byte_does_not_garble_the_other_letters(saved):
    table = read_table(saved("file\nZoë\nMüller\n".encode() + "café".encode("cp1252")))
    assert (cells(table), codes(table)) == ([["Zoë"], ["Müller"], ["café"]], ["encoding_guessed"])


def test_a_code_page_is_noticed_however_late_its_first_letter_comes(saved):
    text = "file,note\n" + "".join(f"{number}.edf,{'x' * 90}\n" for number in range(1000)) + "z.edf,café"
    table = read_table(saved(text.encode("cp1252")))
    assert (table.rows[-1].cells[1], codes(table)) == ("café", ["encoding_guessed"])


@pytest.mark.parametrize(
    ("separator", "values", "other", "expected", "is_warned"),
    [
        (",", ["1,234", "5,678.5"], "1", [1234, 5678.5], False),
        (";", ["1.234", "5.678,5"], "1", [1234, 5678.5], False),
        (";", ["1.234", "987"], "0,5", [1234, 987], False),
        (",", ["1,234", "987"], "0.5", [1234, 987], False),
        (";", ["1,234", "2,5"], "1", [1.234, 2.5], False),
        (";", ["1,234", "2,345"], "1", [1.234, 2.345], False),
        (",", ["1.234", "2.345"], "1", [1.234, 2.345], False),
        (";", ["1 234,5", "1'000"], "1", [1234.5, 1000], False),
        (";", ["12,5 %", "−3%"], "1", [12.5, -3], False),
        (",", ["1,234", "987"], "1", [1234, 987], True),
        (";", ["1.234", "987"], "1", [1234, 987], True),
        (";", ["1.234", "2.345"], "1", [1.234, 2.345], True),
        ("\t", ["1,234", "2,345"], "1", [1.234, 2.345], True),
        (",", ["1.234", "987"], "1", [1.234, 987], True),
        (";", ["1,234", "2,345"], "295.3", [1234, 2345], True),
        (",", ["28¹", "5%", "0.05"], "1", [None, None, 0.05], False),
    ],
)
def test_the_file_decides_between_decimal_mark_and_thousands(saved, separator, values, other, expected, is_warned):
    lines = [["file", "x", "y"], *([f"{place}.edf", f'"{value}"', f'"{other}"'] for place, value in enumerate(values))]
    table = read_table(saved("\n".join(map(separator.join, lines))))
    assert [number_in(row.cells[1]) for row in table.rows] == expected
    assert codes(table) == ["table_numbers"] * is_warned


def test_ids_and_codes_keep_their_digits(saved):
    table = read_table(saved("id;site;visit\n1.200;007;1.1\n1.20;12E3;1.10\n"))
    assert cells(table) == [["1.200", "007", "1.1"], ["1.20", "12E3", "1.10"]]


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("file,x,note\na.edf,1,\nb.edf,2,5,\nc.edf,3,\n", "table_row_length", "Row 3 has more or fewer"),
        ("file,x,y\na.edf,1,2\nb.edf,2\n", "table_row_length", "Row 3 has more or fewer"),
        ("id\tx\n1\tS1\t5\n2\tS2\t6\n", "table_row_length", "taken as a row number"),
        ('file,x\na.edf,"\nb.edf,"\nc.edf,1\n', "table_quotes", "into row 2"),
        ("file,x\na.edf,1\nb.edf,3\n\nMean,2\n", "table_rows_left_out", "row 5"),
        ("file,age\n,years\na.edf,30\n", "table_rows_left_out", "row 2"),
        ("file,x,X\na.edf,1,2\n", "table_headings", "'X (2)'"),
    ],
)
def test_a_doubt_gets_a_warning(saved, text, code, words):
    (notice,) = read_table(saved(text)).notices
    assert notice.code == code
    assert words in notice.message


def zip_of(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


REFUSALS = {
    "Row 3 has 4 cells under 3 headings": lambda: "file,x,y\na.edf,1,2\nb.edf,1,5,2\n",
    "Row 2 has 3 cells under 2 headings": lambda: "id,x\n1,12,5\n2,13,5\n",
    "Row 2 opens a quotation mark": lambda: 'file,x\na.edf,"left\nb.edf,1\nc.edf,"right"\n',
    "Row 1 holds values": lambda: "a.edf,patient\nb.edf,control\n",
    "no rows below": lambda: "file,group\n",
    "table is empty": lambda: " \n\n",
    "old .xls format": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "save it as an Excel workbook": lambda: zip_of("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
    "can't read this kind of file": lambda: "<html><table><tr><td>file</td></tr></table>",
    "damaged.*save it again": lambda: workbook_bytes(Data=[["file"], ["a.edf"]])[:-40],
    "10,000 rows": lambda: "file\n" + "a.edf\n" * (MAX_ROWS + 1),
    "limit of 10,000 rows": lambda: "file\n" + "a.edf\n" * 1_000_000,
    "1,000 columns": lambda: "x," * 1001,
    "Row 2 has a cell.*10,000 characters": lambda: "file,x\na.edf," + "x" * 200_000,
    "16 MB": lambda: bytes(17 << 20),
    "unpacks to over": lambda: zip_of("xl/workbook.xml", bytes(65 << 20)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_what_cannot_be_read_safely_is_refused(saved, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(REFUSALS[message]()))


def test_the_longest_table_may_have_a_title(saved):
    text = "Study\nfile,age\n" + "".join(f"{number}.edf,30\n" for number in range(MAX_ROWS))
    assert len(read_table(saved(text)).rows) == MAX_ROWS


def test_a_workbook_gives_its_values_as_they_are_shown(saved):
    workbook = Workbook()
    sheet = workbook.active
    sheet.append(["id", "group", "x", "day", "share", "sum"])
    sheet.append([7, "patient", 1.234, datetime(2024, 2, 1), 0.07, "=1+1"])
    sheet.append([8, None, 987.0, datetime(2024, 2, 1, 9, 30), 0.1 + 0.2, "=2+2"])
    sheet.merge_cells("B2:B3")
    sheet["A2"].number_format = "000"
    sheet["E2"].number_format = "0%"
    # As a spreadsheet program does, store the first formula's result.
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(bytes_of(workbook))) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"1+1</f><v>", b"1+1</f><v>2"))

    table = read_table(saved(buffer.getvalue()))

    assert cells(table) == [
        ["007", "patient", "1.234", "2024-02-01", "7", "2"],
        ["8", "patient", "987", "2024-02-01 09:30:00", "0.3", ""],
    ]
    assert codes(table) == ["table_formulas"]
    assert "(F3)" in table.notices[0].message


def test_a_second_sheet_of_participants_is_not_passed_over_silently(saved):
    content = workbook_bytes(Ill=[["file"], ["a.edf"], ["b.edf"]], Well=[["file"], ["c.edf"]])
    (notice,) = read_table(saved(content)).notices
    assert "Only the sheet 'Ill' was read, not 'Well'" in notice.message


def test_columns_and_data_frames_become_text():
    columns = {
        "file": ["a.edf", " b.edf", "c.edf"],
        "age": [3.0, None, np.nan],
        "x": np.array([0.1, 1.234, 987], dtype=np.float32),
        "n": pd.array([1, None, 2], dtype="Int64"),
        "day": pd.to_datetime(["2024-02-01", None, None]),
    }
    expected = [["a.edf", "3", "0.1", "1", "2024-02-01"], ["b.edf", "", "1.234", "", ""], ["c.edf", "", "987", "2", ""]]
    for given in (columns, pd.DataFrame(columns), pd.DataFrame(columns).set_index("file")):
        table = table_from(given)
        assert (table.columns, cells(table), codes(table)) == (tuple(columns), expected, [])
        assert [row.number for row in table.rows] == [2, 3, 4]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"file": ["a", "b"], "age": [1]}, "'age' has 1 value and 'file' has 2"),
        ({"file": "a.edf"}, "not a list of values"),
        ({"file": range(10**9)}, "10,000 rows"),
        ({}, "no rows"),
        ([1, 2], "must be"),
    ],
)
def test_unusable_columns_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        table_from(columns)


def series(headings, line, count=600):
    return f"{headings}\n" + "".join(line.format(n=n, x=np.sin(n), stage="WWRRR"[n % 5]) + "\n" for n in range(count))


TABLES = [
    "Study\n\nFile;Group\na.edf;x\nb.edf;y\n",
    "subject,score\n1,3\n2,4\n3,3\n",
    "subject,stage\nS1,1\nS2,2\nS3,2\n",
    series("id,age,score", "{n},30,{x}"),
    series("participant_id,x", "sub-{n},{x}"),
]
NO_TABLES = [
    series("id,Fp1,Fp2", "{n},{x},{x}", count=100),
    series("id,value", "{n},{x}"),
    series("subject,group,time,O1", "S1,patient,{n},{x}"),
    series("file,epoch,stage", "a.edf,{n},{stage}"),
    series("id,stage", "{n},{stage}", count=100),
    series("Patient,Smith\nEpoch,Stage", "{n},{stage}", count=100),
    series("EEG", "{x}"),
    series("time,ECG", "{n},{n}"),
    "\x00\x01\x02",
]


def test_a_table_is_told_from_signals_and_hypnograms(saved):
    assert [text[:40] for text in TABLES if not looks_like_table(saved(text))] == []
    assert [text[:40] for text in NO_TABLES if looks_like_table(saved(text))] == []
    assert looks_like_table(saved("anything", "participants.tsv"))
    assert looks_like_table(saved(workbook_bytes(Data=[["Datei"], ["a.edf"]]), "a.xlsx"))


def test_no_real_recording_looks_like_a_table(data):
    files = [path for path in data.rglob("*") if path.is_file() and "bonn" not in path.parts]
    assert len(files) > 100
    assert [path.name for path in files if looks_like_table(path)] == []
