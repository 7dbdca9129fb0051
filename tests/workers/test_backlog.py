from secondpass_workers.backlog import MAX_WAITING_JOBS, Backlog, Job


def backlog_of(*jobs):
    backlog = Backlog()
    for job in jobs:
        backlog.add(job)
    return backlog


def job(client, name="", size=1, stream=0, **more):
    return Job(client, stream, name, b"", bytes(size), print, **more)


def names(jobs):
    return [each.turn_id for each in jobs]


def test_a_latecomer_does_not_wait_behind_a_greedy_stream():
    backlog = backlog_of(*(job("a", str(number)) for number in range(100)), job("a", "late", stream=1))
    assert names(backlog.take()[:4]) == ["0", "late", "1", "2"]


def test_a_client_gains_nothing_by_opening_more_streams():
    greedy = [job("greedy", "greedy", stream=number) for number in range(100)]
    backlog = backlog_of(*greedy, job("modest", "modest"), job("modest", "modest"))
    assert names(backlog.take()[:4]) == ["greedy", "modest"] * 2


def test_a_huge_slow_or_suspect_job_runs_alone_and_one_that_is_over_never():
    lone = [job("a", "huge", 200_000), job("b", "slow", is_slow=True), job("c", "again", tries=1)]
    backlog = backlog_of(job("d", "gone", is_over=True), *lone, job("e", "x"), job("f", "y"))
    assert list(map(names, iter(backlog.take, []))) == [["x", "y"], ["huge"], ["slow"], ["again"]]
    assert backlog.count == 0


def test_lone_jobs_take_the_last_worker_only_if_no_others_have_been_coming():
    backlog = backlog_of(job("a", "first", is_slow=True), job("a", "second", is_slow=True))
    assert names(backlog.take(is_last_worker=True)) == ["first"]
    backlog.add(job("b", "quick"))
    assert [names(backlog.take(is_last_worker=True)) for _ in range(2)] == [["quick"], []]
    assert names(backlog.take()) == ["second"]


def test_a_greedy_client_is_slowed_then_refused_and_leaves_room_for_others():
    backlog, crowded_from = Backlog(), None
    while backlog.has_room_for(another := job("greedy")):
        backlog.add(another)
        crowded_from = crowded_from or (backlog.is_crowded_by("greedy") and backlog.count)
    assert 0 < crowded_from < backlog.count / 4
    assert backlog.count == MAX_WAITING_JOBS / 2
    assert backlog.has_room_for(job("modest", size=60 << 20))
    assert not backlog.is_crowded_by("modest")
