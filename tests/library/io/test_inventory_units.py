"""An inventory's dates, money and multiples."""

import pytest

from anytime.io.tables.dates import date_in
from support.inventories import BSCS, CELLS, FLAT, asked, found, loads, problem_of, read


@pytest.mark.parametrize(
    "text",
    [
        "Q2 2027",
        "2027-Q2",
        "T2 27",
        "2Q27",
        "Q2'27",
        "Apr-27",
        "avril 2027",
        "2027-04",
        "30.04.2027",
        "4/30/27",
        "202704",
    ],
)
def test_dates(text):
    assert [span.month for span in date_in(text).spans] == [2027 * 12 + 3]


def priced(price, opex, answers=()):
    prices = f"Model,Max Erlang,{price},{opex}\nS,50,150,120\n"
    return read(FLAT | {"period": "month"} | dict(answers), cells=CELLS, bsc=BSCS, prices=prices)


@pytest.mark.parametrize(
    ("price", "opex", "answers", "expected"),
    [
        ("Price (€)", "Annual OPEX (k€)", {}, (150, 10_000)),
        ("Price (M€)", "Monthly OPEX (EUR)", {}, (150_000_000, 120)),
        ("Preis (TEUR)", "Annual OPEX (Mio. €)", {}, (150_000, 10_000_000)),
        ("Price ($'000)", "Monthly OPEX kUSD", {}, (150_000, 120_000)),
        ("Price", "Monthly OPEX", {}, (150, 120)),
        ("Price (€)", "Monthly OPEX (k$)", {"EUR per USD": "0.925"}, (150, 111_000)),
        ("Price", "Monthly OPEX (k€)", {"models.money.Price": "thousands"}, (150_000, 120_000)),
    ],
)
def test_money_comes_to_one_unit(price, opex, answers, expected):
    reading = priced(price, opex, answers)
    assert [(model.price, model.running_cost) for model in problem_of(reading).catalog] == [expected]
    assert f"{expected[1]:,}" in found(reading, "running cost")[0]
    assert [question.id for question in priced(price, opex).questions] == list(answers)


def test_a_load_in_thousands():
    reading = read(cells=CELLS.replace("Erlang", "Subscribers (k)"), bsc="BSC,Max subscribers\nB1,90000\nB2,90000\n")
    assert loads(problem_of(reading), "subscribers")["A1"] == 10_000


def test_a_saved_unit_goes_with_its_column():
    saved = priced("Price", "Annual OPEX").answers
    assert (
        problem_of(priced("Price", "Monthly OPEX", saved | {"models.running_cost": "Monthly OPEX"}))
        .catalog[0]
        .running_cost
        == 120
    )
    assert asked(priced("Price", "OPEX", saved | {"models.running_cost": "OPEX"})) == ["models.unit.OPEX"]


def test_one_column_of_dates_shows_the_order_of_another():
    cells = "Cell,Site,BSC,Erlang,On air\nA1,A,B1,1,{}\n"
    for day, last in (("15/03/2019", 3), ("03/15/2019", 2)):
        reading = read(cells=cells.format(day), bsc="BSC,Max Erlang,EOS\nB1,90,05/08/2027\n")
        assert problem_of(reading).controllers[0].last_period == last
