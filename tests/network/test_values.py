import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyomo_cell.core.errors import BadValue
from pyomo_cell.network import values


@pytest.mark.parametrize(
    ("typed", "number"),
    [("4", 4), (" 4.0 ", 4), ("0,5", 0.5), ("2%", 0.02), ("2 %", 0.02), ("2/3", 2 / 3), ("1e-3", 0.001), ("−3", -3),
     ("1 250,5", 1250.5), ("1,250.5", 1250.5), ("1.250,5", 1250.5), ("1'250", 1250), ("'7", 7)],
)  # fmt: skip
def test_numbers_as_typed(typed, number):
    assert values.number(typed) == pytest.approx(number)


@pytest.mark.parametrize("typed", ["", "four", "nan", "inf", "1/0", "1,2,3", "1_000", "1e999", True])
def test_what_is_not_a_number(typed):
    with pytest.raises(BadValue):
        values.number(typed)


@pytest.mark.parametrize(
    "typed", ["5, 9-11", "5;9;10;11", "5 9 10 11", "[5|9 – 11]", "5/9 to 11", "5\n9..11", [5.0, 9, "10", 11]]
)
def test_channel_lists_as_typed(typed):
    assert values.channel_list(typed) == (5, 9, 10, 11)


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [("12-1", "backwards"), ("1/12/2026", "date"), ("01-Dec", "date"), ("2026-01-12", "date"), (5.9, "decimal"),
     ("1-999999999", "out of range"), ("1-200000", "Shorten"), ("-3", "not a list")],
)  # fmt: skip
def test_bad_channel_lists(typed, complaint):
    with pytest.raises(BadValue, match=complaint):
        values.channel_list(typed)


@given(st.text("0123456789-,;./ toe%[]²٣−\n") | st.text())
def test_mangled_text_gives_a_value_or_our_own_error(typed):
    for parse, kind in ((values.channel_list, tuple), (values.number, float)):
        try:
            parsed = parse(typed)
        except BadValue:
            continue
        assert isinstance(parsed, kind)


@given(st.sets(st.integers(0, 60)))
def test_ranges_read_back(channels):
    assert values.channel_list(values.as_ranges(channels)) == tuple(sorted(channels))
