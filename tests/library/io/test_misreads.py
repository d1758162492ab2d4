"""Sheets that could be taken for another network are read as they were meant, refused, or warned of."""

import datetime

import pytest

import anytime
from anytime.analysis.warnings import problem_warnings
from anytime.io.files import load_with_notes
from support.sheets import errors, folder, typed, workbook


@pytest.fixture(params=[1, 2])
def sheets(request):
    """Two transceivers with more columns, each a title and two cells, in either version of the layout."""

    def with_columns(*columns, **cells):
        rows = [["id", "site", "provider", "release", "load"], ["t", "s", "P", 1, 40], ["u", "s", "P", 1, 30]]
        base = {
            "settings": [["setting", "value"], ["format", f"anytime-sheets/{request.param}"], ["periods", 2]],
            "sites": [["id", "area"], ["s", "A"]],
            "controllers": [["id", "area", "provider", "release", "capacity"]]
            + [[name, "A", "P", 1, 100] for name in ("East", "West")],
            "transceivers": [row + [column[n] for column in columns] for n, row in enumerate(rows)],
        }
        return typed(base, **cells)

    return with_columns


def today(path):
    return [t.controller for t in load_with_notes(path, ())[0].transceivers]


@pytest.mark.parametrize("title", ["BSC", "rnc", "Parent BSC", "BSC_NAME", "BSC/RNC"])
def test_the_trades_word_is_todays_controller(sheets, title):
    assert today(folder(sheets([title, "West", "East"]))) == ["West", "East"]
    assert today(folder(sheets([title, "West", "East"], ["controller id", "East", None]))) == ["East", None]
    (error,) = errors(folder(sheets([title, "Wets", "East"])))
    assert 'cell F2 (controller): unknown controller "Wets"' in error


def test_controllers_under_any_other_title_are_refused_unless_it_is_extra(sheets):
    (error,) = errors(folder(sheets(["Homed on", "West", "East"])))
    assert 'cell F1: unknown column "Homed on" names controllers' in error
    assert len(errors(folder(sheets(["BSC", "West", None], ["RNC", None, "East"])))) == 2
    problem, _ = load_with_notes(folder(sheets(["extra Homed on", "West", "East"])), ())
    (warning,) = problem_warnings(problem)
    assert warning.startswith("no transceiver is on a controller today")


def test_small_numbers_are_not_taken_for_controllers(sheets):
    numbered = dict(controllers_A2=1, controllers_A3=2)
    assert today(folder(sheets(["sector", 1, 2], **numbered))) == [None, None]
    assert today(folder(sheets(["sector", 1, 2], ["BSC", 2, 1], **numbered))) == ["2", "1"]


@pytest.mark.parametrize(
    ("first", "second", "field"),
    [
        ("load Q1", "load Q2", "load"),
        ("LoadH1", "LoadH2", "load"),
        ("load 2027", "load 2028", "load"),
        ("Traffic Jan-27", "Traffic Feb-27", "load"),
        ("Q1 2027", "Q2 2027", "load"),
        (2027, 2028, "load"),
        (datetime.date(2027, 1, 1), datetime.date(2027, 4, 1), "load"),
        ("release Q1", "release Q2", "release"),
    ],
)
@pytest.mark.parametrize("save", [folder, workbook])
def test_a_forecast_under_other_titles_is_refused_by_name(sheets, save, first, second, field):
    (error,) = errors(save(sheets([first, 80, 30], [second, 160, 30])))
    assert f'cell F1: nothing is read under "{first}" and "{second}"; title a forecast\'s columns "{field} 1"' in error


def test_history_beside_a_forecast_or_marked_extra_is_no_fault(sheets):
    path = folder(sheets(["load 1", 40, 30], ["load 2", 40, 30], ["traffic 2024", 1, 1], ["survey 2024", 1, 1]))
    assert load_with_notes(path, ())[0].transceivers[0].load == [40, 40]
    assert load_with_notes(folder(sheets(["extra load Q1", 1, 1])), ())[0].transceivers[0].load == 40


@pytest.mark.parametrize(
    ("title", "meant"), [("launch", "first_period"), ("retires", "last_period"), ("frozen", "pinned")]
)
def test_another_word_for_a_missing_column_is_named(sheets, title, meant):
    given = sheets([title, 1, 1])
    path = folder(given)
    said = errors(path) if given["settings"][1][1].endswith("2") else load_with_notes(path, ())[1]
    assert f'"{title}"' in said[0]
    assert f'did you mean "{meant}"?' in said[0]


def test_all_that_is_passed_over_is_listed_and_a_script_is_told(sheets):
    names = [f"own {letter}" for letter in "abcdefghijklmnop"]
    path = workbook(sheets(*([name, "x", "x"] for name in names)) | {name: [["x"]] for name in names})
    with pytest.warns(UserWarning, match="not read") as told:
        anytime.load(path)
    assert [all(f'"{name}"' in str(each.message) for name in names) for each in told] == [True, True]


def test_limits_under_other_titles_are_named_in_version_1():
    path = folder(typed(settings_C1="Spring", settings_B4=None, settings_C4=2))
    assert load_with_notes(path, ())[1] == ['net: settings.csv: columns that are not read: "Spring"']


def test_a_header_that_is_not_known_is_shown(sheets):
    (error,) = errors(folder(sheets(sites=[["Our sites"], ["Code", "Region"], ["s", "A"]])))
    assert 'has no header with known names: row 2 has "Code" and "Region"; it needs' in error
