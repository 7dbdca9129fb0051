from secondpass_workers.backlog import Backlog, Job


def backlog_of(*jobs):
    backlog = Backlog()
    for job in jobs:
        backlog.add(job)
    return backlog


def job(owner, name="", size=1, **more):
    return Job(owner, name, b"", bytes(size), print, **more)


def test_a_latecomer_does_not_wait_behind_a_greedy_owner():
    backlog = backlog_of(*(job("greedy", str(number)) for number in range(100)), job("modest", "late"))
    assert [each.turn_id for each in backlog.take_batch()[:4]] == ["0", "late", "1", "2"]


def test_a_huge_or_suspect_job_runs_alone_and_an_abandoned_one_never():
    backlog = backlog_of(
        job("a", "gone", abandoned=True), job("b", "huge", 200_000), job("c", "x"), job("d", "again", tries=1)
    )
    assert [[each.turn_id for each in batch] for batch in iter(backlog.take_batch, [])] == [
        ["again"],
        ["huge"],
        ["x"],
    ]
    assert backlog.count == backlog.size == 0
