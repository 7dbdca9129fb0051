import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import TimedWord, best_path, from_words, words_on
from secondpass_algorithms.lattice.editing import Edit, edited
from tests.lattices import all_paths, lattices, path_score


@given(lattices(), st.data())
def test_every_path_gets_the_new_words_and_keeps_its_score(lattice, data):
    arcs = (
        data.draw(st.sets(st.sampled_from(range(lattice.arc_count)), min_size=1)) if lattice.arc_count else ()
    )
    new = {arc: data.draw(st.lists(st.sampled_from("axy"), min_size=1, max_size=3)) for arc in arcs}
    if not new:
        return
    result, runs = edited(lattice, [Edit([arc], words) for arc, words in new.items()])
    assert [result.spell(run) for run in runs] == list(new.values())

    def strings(graph, changes):
        return sorted(
            (
                [word for arc in path for word in changes.get(arc, graph.spell(np.array([arc])))],
                round(path_score(graph, path), 6),
            )
            for path in all_paths(graph)
        )

    assert strings(result, {}) == strings(lattice, new)


def test_one_word_in_place_of_two_has_their_time_and_the_lesser_confidence():
    lattice = from_words([TimedWord("a", 0, 1, 0.9), TimedWord("b", 1, 2, 0.4), TimedWord("c", 2, 3, 0.8)])
    result, _ = edited(lattice, [Edit([0, 1], ["ab"])])
    path = best_path(result)
    assert words_on(result, path, result.confidence[path]) == [
        TimedWord("ab", 0, 2, 0.4),
        TimedWord("c", 2, 3, 0.8),
    ]
