"""The grammar of conditions, opening hours and measures."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from opening_hours import OpeningHours, State

from tchlib import Vehicle
from tchlib.importers._osm.conditions import read_condition
from tchlib.importers._osm.measures import METRES, TONNES, measure
from tchlib.importers._osm.profiles import profile_for

DAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"]
CAR = profile_for(Vehicle("car"), (), {}).traveller


def spans(text):
    """As "Mo 07:00-Mo 09:00", and whether that is all that the text says."""
    hours, is_exact = read_condition(text, CAR)
    changes = [minute for minute in range(10081) if (hours >> minute & 1) != (hours << 1 >> minute & 1)]
    names = [f"{DAYS[minute // 1440 % 7]} {minute // 60 % 24:02}:{minute % 60:02}" for minute in changes]
    return ", ".join(map("-".join, zip(names[::2], names[1::2], strict=True))), is_exact


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tu 08:00-18:00; Mo 22:00-06:00", "Mo 22:00-Tu 06:00, Tu 08:00-Tu 18:00"),
        ("Mo 22:00-06:00; Tu 08:00-18:00", "Mo 22:00-Tu 06:00, Tu 08:00-Tu 18:00"),
        ("Su 22:00-26:00", "Mo 00:00-Mo 02:00, Su 22:00-Mo 00:00"),
        ("Mo-Tu 22:00-06:00; We off", "Mo 22:00-Tu 06:00, Tu 22:00-We 00:00"),
        ("Mo-Tu 08:00-18:00; Tu 10:00-11:00", "Mo 08:00-Mo 18:00, Tu 10:00-Tu 11:00"),
        ("Mo 08:00-09:00, Mo 10:00-11:00", "Mo 08:00-Mo 09:00, Mo 10:00-Mo 11:00"),
        ("Mo 08:00-18:00; 12:00-13:00 off", "Mo 08:00-Mo 12:00, Mo 13:00-Mo 18:00"),
        ("Sa 07:00-09:00; Sa 16:00-18:00", "Sa 07:00-Sa 09:00, Sa 16:00-Sa 18:00"),
        ("Su off", "Mo 00:00-Su 00:00"),
        ("tues , Wednesday 7.00 – 9:00", "Tu 07:00-Tu 09:00, We 07:00-We 09:00"),
        ("Fr-Sa 00:00-23:59", "Fr 00:00-Su 00:00"),
        ('We07:00-09:00 "market"', "We 07:00-We 09:00"),
        ("(Sa) AND (weight<7,500 kg)", "Sa 00:00-Su 00:00"),
        ("weight>3,000 lbs AND Sa", "Sa 00:00-Su 00:00"),
        ("weight>7,500 lbs", ""),
        ("axleload>5; Sa", "Sa 00:00-Su 00:00"),
    ],
)
def test_what_a_week_can_express(text, expected):
    assert spans(text) == (expected, True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((word, "") for word in ("wet", "frost", "sunset-sunrise", "Sa AND snow", "Mo[1]", "SH Mo-Fr", '"ask"')),
        *(
            (f"Sa 08:00-09:00; {more}", "Sa 08:00-Sa 09:00")
            for more in ("PH off", "Dec 24 off", "wet", "PH 10:00-11:00")
        ),
        ("Sa 08:00-09:00 PH off", "Sa 08:00-Sa 09:00"),
        ("07:00-09:00 AND 16:00-18:00", ""),
        ("PH,Sa 08:00-09:00", "Sa 08:00-Sa 09:00"),
        ("Sa 08:00-09:00, PH off", "Sa 08:00-Sa 09:00"),
        ("Nov-Mar Su; Sa 08:00-09:00; PH -1 day off", "Sa 08:00-Sa 09:00"),
    ],
)
def test_a_clause_beyond_a_week_leaves_the_rest(text, expected):
    assert spans(text) == (expected, False)


@st.composite
def rules(draw):
    days = draw(st.sampled_from(["{} ", "{}-{} ", "{},{} "])).format(*draw(st.permutations(DAYS)))
    hours = sorted(draw(st.sets(st.integers(0, 24), min_size=4, max_size=4)))[: draw(st.sampled_from([2, 4]))]
    times = ",".join(f"{start:02}:00-{end:02}:00" for start, end in zip(hours[::2], hours[1::2], strict=True))
    return days + times


def days_of(rule):
    return read_condition(rule.split()[0]).hours


@given(
    st.lists(rules(), min_size=1, max_size=4, unique_by=days_of),
    st.sampled_from(["; ", ", "]),
    st.sampled_from(["", "; Tu off"]),
)
def test_opening_hours_agree_with_another_parser(listed, separator, exception):
    """It drops some mornings after midnight, and lets a rule cancel one for the same days, so these have neither."""
    text, monday = separator.join(listed) + exception, datetime.datetime(2024, 1, 1)
    other, hours = OpeningHours(text), read_condition(text).hours
    for minute in range(30, 10080, 60):
        assert hours >> minute & 1 == (other.state(monday + datetime.timedelta(minutes=minute))[0] == State.OPEN)


@pytest.mark.parametrize(
    ("text", "units", "expected"),
    [
        *((text, TONNES, 7.5) for text in ("7,500 kg", "7.500 kg", "7 500 kg", "7'500kg", "7,500", "7,5 t")),
        ("10,000 lbs", TONNES, 4.5359237),
        ("1,000,000.5 kg", TONNES, 1000.0005),
        ("2,100 mm", METRES, 2.1),
        ("2,100", METRES, 2.1),
    ],
)
def test_separators_of_thousands(text, units, expected):
    assert measure(text, units) == pytest.approx(expected)
