"""Values through the command and the service."""

import json

from tests.in_process import output_of, run_command
from tests.processes import rows_of, write_rows

ROWS = [
    {"id": "a", "value": "1984-04-03", "text": "3/4/1984"},
    {"id": "b", "value": "KLM482", "text": "k l m 4", "clarification": [{"text": "m for Mike 4 8 to"}]}
    | {"expect": {"type": "code", "pattern": "[A-Z]{3}[0-9]{3}"}},
]
DATES = ("--expect", "date", "--date-order", "dmy")


def test_a_rows_own_expect_wins_over_the_flag_here_and_on_a_server(server, tmp_path):
    line = ["decode", write_rows(tmp_path / "rows.jsonl", ROWS), *DATES]
    output = output_of(*line)
    assert [row["value"]["text"] for row in rows_of(output)] == [row["value"] for row in ROWS]
    assert output_of(*line, "--server", server.address) == output


def test_evaluate_scores_values_that_have_no_transcript(tmp_path):
    report = json.loads(output_of("evaluate", write_rows(tmp_path / "rows.jsonl", ROWS), *DATES, "--json"))
    assert (report["before"]["value_accuracy"], report["after"]["value_accuracy"]) == (0, 100)


def test_a_code_is_never_taken_for_a_loop(tmp_path):
    rows = write_rows(tmp_path / "rows.jsonl", [{"id": "a", "text": "bravo " * 30}])
    [row] = rows_of(output_of("decode", rows, "--expect", "code", "--pattern", "B+"))
    assert len(row["words"]) == 30


def test_flags_that_cannot_work_are_refused(tmp_path):
    line = ["decode", write_rows(tmp_path / "rows.jsonl", ROWS)]
    assert "needs the step merge" in run_command(*line, *DATES, "--steps", "confidence").stderr
    assert "go with --expect" in run_command(*line, "--pattern", "A+").stderr
