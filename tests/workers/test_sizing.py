from secondpass_workers.sizing import Sizing


def test_the_pool_grows_while_turns_wait_up_to_its_bound():
    sizing = Sizing(minimum=2, maximum=6, shrink_after=10)
    assert [sizing.tick(0.5, sizing.size, sizing.size) for _ in range(8)] == [2, 3, 3, 5, 5, 6, 6, 6]


def test_it_waits_for_the_workers_that_it_has_asked_for():
    sizing = Sizing(minimum=2, maximum=100, shrink_after=10)
    assert {sizing.tick(0.5, 2, live_workers=2) for _ in range(20)} == {2, 3}


def test_a_single_stall_adds_no_worker():
    sizing = Sizing(minimum=1, maximum=4, shrink_after=10)
    assert {sizing.tick(wait, 1, 1) for wait in (0.5, 0, 0.5, 0)} == {1}


def test_it_shrinks_to_what_is_needed_and_not_below_its_bound():
    sizing = Sizing(minimum=2, maximum=8, shrink_after=3)
    while sizing.size < 8:
        sizing.tick(0.5, sizing.size, sizing.size)
    assert [sizing.tick(0, 1.9, sizing.size) for _ in range(4)] == [8, 8, 4, 4]
    assert [sizing.tick(0, 0, sizing.size) for _ in range(4)] == [4, 4, 2, 2]
