"""A comparison's words after a group is renamed are those that it would have had under the new name."""

from dataclasses import replace

import numpy as np
import pytest

import mutuo
from analysis.methods.prose import comparison_paragraph
from analysis.names import GroupRenaming
from components.figures.compare import draw
from tests.helpers import recording_of, red_noise

# The second name is the one that changes. Some are words of the sentences, or parts of the other names.
NAMES = [
    ("Healthy", "Wqz…", "Others"),
    ("Healthy", "4711", "group 47"),
    ("left in Wqz", "Wqz", "A and Wqz"),
    ("x", "Wqz less − b", "y"),
    ("and", "in", "between"),
    ("a", r"W\1 (n = 2) <b>", "c"),
]
DESIGNS = {
    "found": ((0.95, 0.6), 4, 1500),
    "cannot_tell": ((0.95, 0.6), 2, 1500),
    "confounded": ((0.95, 0.6), 4, 3000),
    "three": ((0.85, 0.97, 0.6), 3, 1500),
}


@pytest.fixture(scope="module", params=[*DESIGNS, "not_found"])
def result(request):
    rng = np.random.default_rng(0)
    autocorrelations, count, first_length = DESIGNS.get(request.param, ((0.9, 0.9), 4, 1500))
    groups = {
        str(at): [
            recording_of({label: red_noise(rng, 1500 if at else first_length, each) for label in ("F3", "C3", "P4")})
            for _ in range(count)
        ]
        for at, each in enumerate(autocorrelations)
    }
    return mutuo.compare(groups, bins=16, workers=1)._values


def under(names, result):
    return replace(result, groups=[replace(group, name=name) for group, name in zip(result.groups, names, strict=True)])


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("is_first", [False, True])
def test_the_whole_text_the_answer_alone_and_the_figures_follow(result, names, is_first):
    names = list(names[: len(result.groups)])
    if is_first:
        names[:2] = names[1::-1]
    place = 0 if is_first else 1
    renaming = GroupRenaming(names, place, new="Group X")
    before = under(names, result)
    after = under([*names[:place], "Group X", *names[place + 1 :]], result)
    assert "Group X" in after.finding()
    assert renaming.in_sentence(before.finding()) == after.finding()
    assert renaming.in_sentence(before.conclusion().answer) == after.conclusion().answer
    renamed = {name: renaming.in_figure(figure) for name, figure in draw(before).items() if figure}
    assert renamed == {name: figure for name, figure in draw(after).items() if figure}


@pytest.mark.parametrize("old", ["Wqz…", "4711", "group 4711"])
def test_a_sentence_of_an_earlier_release_follows(old):
    def sentence(name):
        return f"AMIF rate (/s) has a median of 1 in O… (n = 9) and 4711 in {name} (n = 9). The groups differ."

    renaming = GroupRenaming(["O…", old.removeprefix("group ")], 1, new="Group B")
    assert renaming.in_sentence(sentence(old)) == sentence("Group B")


def test_the_methods_text_follows():
    def methods(name):
        used = {"unit": "recording", "piece_s": 30, "stages": {"Healthy": "W", name: "N2"}}
        return comparison_paragraph("MI", used, None, by_channel=False)

    assert GroupRenaming(["Healthy", "Wqz…"], 1, new="Group B").in_methods(methods("Wqz…")) == methods("Group B")
