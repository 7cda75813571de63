"""Exports, read back by another library."""

import csv
import io
import re
import zipfile
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

import twin
from twin.errors import InputError
from twin.formats.export import export_bytes

SHOP = {
    "start": "2027-01-04T06:00",
    "timezone": "Europe/Berlin",
    "machines": [{"id": "saw"}, {"id": "lathe"}],
    "jobs": [
        {"id": "007", "due": 60, "operations": [{"machines": {"saw": 30}}, {"machines": {"lathe": 45}}]},
        {"id": "B", "due": 600, "operations": [{"machines": {"saw": 20}}]},
    ],
    "events": [{"type": "machine_down", "time": 10, "machine": "saw", "duration": 5, "reason": "blade"}],
}


def at(hour, minute):
    return datetime(2027, 1, 4, hour, minute)


def sheets(run):
    book = CalamineWorkbook.from_filelike(io.BytesIO(export_bytes(run, ".xlsx")))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def records(rows, *headers):
    return [tuple(row[rows[0].index(header)] for header in headers) for row in rows[1:]]


def csv_rows(run, table=None):
    return list(csv.reader(io.StringIO(export_bytes(run, ".csv", table).decode("utf-8-sig"))))


def test_a_workbook_has_promises_disruptions_and_a_dispatch_list_a_machine_with_real_dates():
    book = sheets(twin.run(SHOP, "fifo"))
    assert list(book) == ["Schedule", "Orders", "Disruptions", "Downtime", "saw", "lathe"]
    promises = records(book["Orders"], "Order", "Completion", "On time", "Late by (min)")
    assert promises == [("007", at(7, 20), "no", 20), ("B", at(6, 55), "yes", 0)]
    assert records(book["Disruptions"], "Time", "Type", "Machine") == [(at(6, 10), "machine_down", "saw")]
    assert book["saw"][0][0] == "Dispatch list for saw"
    dispatch = records(book["saw"][2:], "No.", "Order", "Start", "End", "Goes to")
    assert dispatch == [(1, "007", at(6, 0), at(6, 35), "lathe"), (2, "B", at(6, 35), at(6, 55), "")]


def test_a_csv_has_a_row_for_each_operation_machine_by_machine():
    rows = records(csv_rows(twin.run(SHOP, "fifo")), "Machine", "Order", "End", "Worked (min)", "Downtime (min)")
    assert rows == [
        ("saw", "007", "2027-01-04 06:35:00", "30", "5"),
        ("saw", "B", "2027-01-04 06:55:00", "20", "0"),
        ("lathe", "007", "2027-01-04 07:20:00", "45", "0"),
    ]


def test_without_a_start_times_are_numbers_in_the_unit():
    plan = twin.plan({"time_unit": "hours", "machines": SHOP["machines"], "jobs": SHOP["jobs"]}, "fifo")
    assert records(csv_rows(plan, "orders"), "Completion (h)", "Status") == [("75", "planned"), ("50", "planned")]


def test_users_text_never_becomes_a_formula_a_link_or_markup():
    names = ["=1+1", "+1", "-2", "@SUM(A1)", "{=A1}", "http://example.org", "<r><t>x</t></r>"]
    machines = [*names, "History", "orders", "a/b", "a?b", "x" * 40, "x" * 41, "'"]
    jobs = [{"id": name, "operations": [{"machines": {name: 1}}]} for name in machines]
    run = twin.plan({"machines": [{"id": name} for name in machines], "jobs": jobs}, "fifo")
    assert not [cell for row in csv_rows(run) for cell in row if cell.startswith(("=", "+", "-", "@"))]
    with zipfile.ZipFile(io.BytesIO(export_bytes(run, ".xlsx"))) as archive:
        xml = b"".join(archive.read(name) for name in archive.namelist() if "worksheets" in name)
    assert b"<f" not in xml
    assert b"<hyperlink" not in xml
    book = sheets(run)
    assert [order.strip() for (order,) in records(book["Orders"], "Order")] == machines
    assert len(book) == 4 + len(machines)


def test_an_unknown_table_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'orders'"):
        export_bytes(twin.plan(SHOP, "fifo"), ".csv", "order")


def test_an_order_book_goes_straight_to_dispatch_lists_and_to_its_risks(cli, tmp_path):
    (book := tmp_path / "orders.csv").write_text("order,machine,hours,due (h)\nsafe,saw,1,9\n=tight,mill,2,2\n")
    assert cli("plan", book, "--policy", "edd", "--out", tmp_path / "plan.xlsx")[0] == 0
    assert {"Schedule", "saw", "mill"} <= set(CalamineWorkbook.from_path(tmp_path / "plan.xlsx").sheet_names)

    forecast = ("forecast", book, "--policy", "edd", "--spread", "20%", "--out", tmp_path / "risk.csv")
    assert cli(*forecast)[0] == 0
    tight, safe = csv.DictReader((tmp_path / "risk.csv").read_text().splitlines())
    assert (tight["Order"], safe["Order"], safe["Chance on time"]) == ("'=tight", "safe", "1.0")
    assert float(tight["Chance on time"]) == pytest.approx(0.54, abs=0.05)  # a lognormal's share below its mean
    assert float(tight["p10 (minutes)"]) < float(tight["Due (minutes)"]) == 120 < float(tight["p90 (minutes)"])
    assert "exists already" in cli(*forecast)[2]
    assert "cannot export to '.pdf'" in cli("forecast", book, "--out", tmp_path / "risk.pdf")[2]


def test_an_order_with_steps_of_its_own_keeps_its_product(cli, tmp_path):
    (tmp_path / "book.csv").write_text("order,step,machine,minutes,product\nA,10,saw,12,Flange\n")
    assert cli("import", tmp_path / "book.csv", "--out", tmp_path / "shop.yaml")[0] == 0
    assert cli("plan", tmp_path / "shop.yaml", "--policy", "fifo", "--out", tmp_path / "plan.twin")[0] == 0
    book = sheets(twin.open_run(tmp_path / "plan.twin"))
    assert records(book["saw"][2:], "Product") == records(book["Orders"], "Product") == [("Flange",)]


def test_a_dispatch_list_says_whose_it_is_and_hides_its_empty_columns():
    run = twin.plan(SHOP | {"name": "Works"}, "fifo")
    book = sheets(run)
    assert book["saw"][1][0] == "Works, as of Mon 2027-01-04 06:00"
    sheet = zipfile.ZipFile(io.BytesIO(export_bytes(run, ".xlsx"))).read("xl/worksheets/sheet5.xml").decode()
    hidden = [book["saw"][2][int(column) - 1] for column in re.findall(r'<col min="(\d+)"[^>]*hidden="1"', sheet)]
    assert hidden == ["Product", "Changeover (min)", "Operator"]
