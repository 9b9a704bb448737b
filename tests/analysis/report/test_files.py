import csv

import pytest

from unspoken.analysis.report.content import Report, Section, Table
from unspoken.analysis.report.page import ReportError, write_report

ONE = Report("One", (Section("Summary", ("Text \x1b\ud800",)),))


def several(*cells):
    return Report("Two", ONE.sections, spreadsheet=Table("", ("a",), tuple((c,) for c in cells)))


def test_an_earlier_report_and_its_table_are_replaced(tmp_path):
    page, table = write_report(several("old"), tmp_path / "new" / "report.html")
    assert write_report(several("fresh"), page) == [page, table]
    assert table.read_text() == "a\nfresh\n"
    assert write_report(ONE, page) == list(page.parent.iterdir())
    assert "<title>One<" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["report.html", "report.tsv"])
def test_someone_elses_file_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("<html>mine")
    with pytest.raises(ReportError, match=f"{name} exists"):
        write_report(several("1"), tmp_path / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["<html>mine"]


def test_a_table_that_was_edited_is_left_alone(tmp_path):
    page, table = write_report(several("1"), tmp_path / "report.html")
    table.write_text("a\n1\tmy remark\n")
    with pytest.raises(ReportError, match="edited"):
        write_report(several("2"), page)
    write_report(ONE, page)
    assert "my remark" in table.read_text()


@pytest.mark.parametrize("name", ["folder.html", "events.jsonl", "file/report.html"])
def test_a_name_that_cannot_be_a_report_is_refused(tmp_path, name):
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(ReportError):
        write_report(ONE, tmp_path / name)


def test_no_cell_is_a_formula_or_spills_and_numbers_stay_numbers(tmp_path):
    cells = {
        "=1+1": "'=1+1",
        " \t@SUM(A1)": "'@SUM(A1)",
        "-2+3": "'-2+3",
        "a;+b,=c": "a;'+b,'=c",
        "a\tb\nc": "a b c",
        "-0.5": "-0.5",
        "1e-05": "1e-05",
    }
    table = write_report(several(*cells), tmp_path / "report.html")[1]
    with table.open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file, delimiter="\t"))[1:] == [[each] for each in cells.values()]
