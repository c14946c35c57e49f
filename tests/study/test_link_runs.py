import pandas
import pytest
from gnuradio.precoding import study


def test_a_run_is_the_commands_and_makes_a_table_for_people_and_for_pandas(command):
    runs = study.link("tu6", [8, 24], packets=40, seed=3)
    facts = command(
        "link", "--channel", "tu6", "--esn0", 24, "--packets", 40, "--seed", 3, "--json"
    ).json
    frame = pandas.DataFrame(runs.table())
    assert list(frame.esn0) == [8, 24]
    assert (frame.goodput[1], frame.most_used[1]) == (
        facts["goodput"],
        next(iter(facts["formats"])),
    )
    assert f"{facts['goodput']:.2f}" in str(runs).splitlines()[3].split()
    assert f"<td>{facts['goodput']:.2f}</td>" in runs._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "cause"), [({"mode": "best"}, "mode"), ({"packets": 0}, "packets")]
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        study.link(**arguments)
