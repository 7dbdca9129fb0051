"""Security, reloading, partials, hung workers and draining, with real processes."""

import json
import os
import shutil
import socket
import subprocess
from queue import SimpleQueue

import grpc
import pytest

from secondpass_client import (
    Client,
    Failure,
    InvalidArgumentError,
    NotFoundError,
    Tls,
    Turn,
    UnauthenticatedError,
    UnavailableError,
    from_nbest,
)
from secondpass_server.security import InsecureError, Security
from tests.processes import Server, long_text, secondpass, wait_until, write_rows


def test_listening_beyond_loopback_takes_guards_or_a_flag(tmp_path):
    for security in (Security(), Security(token_file=tmp_path), Security(tmp_path, tmp_path)):
        with pytest.raises(InsecureError, match="--allow-insecure"):
            security.credentials("0.0.0.0")
    assert Security(allow_insecure=True).credentials("0.0.0.0") is Security().credentials("::1") is None


def test_a_setting_may_come_from_the_environment_and_half_of_tls_is_refused():
    done = secondpass("serve", "--listen", "127.0.0.1:0", env=os.environ | {"SECONDPASS_TLS_CERT": __file__})
    assert (done.returncode, "needs both --tls-cert and --tls-key" in done.stderr) == (2, True)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make certificates")
def test_mutual_tls_and_tokens_guard_every_call(tmp_path):
    for name in ("server", "client", "stranger"):
        request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
        names = f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem"
        subprocess.run(f"{request} {names}".split(), cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "tokens").write_text("old\n# our team\nnew\n")
    ca, manifest = tmp_path / "server.pem", write_rows(tmp_path / "a.jsonl", [{"id": "a", "text": "hello"}])

    def tls(name):
        return Tls(ca=ca, cert=tmp_path / f"{name}.pem", key=tmp_path / f"{name}.key")

    for junk in (Tls(ca=manifest), Tls(cert=manifest, key=tls("client").key), Tls(cert=ca, key=manifest)):
        with pytest.raises(InvalidArgumentError, match=r"a\.jsonl holds no"):
            Client(tls=junk)
    own = ["--tls-cert", ca, "--tls-key", tmp_path / "server.key", "--tls-client-ca", tmp_path / "client.pem"]
    with Server(*own, "--token-file", tmp_path / "tokens", "--workers", "1") as server:
        for unfit in (None, Tls(ca=ca), tls("stranger")):
            with Client(server.address, tls=unfit, token="new") as client, pytest.raises(UnavailableError):
                client.decode("hello")
        wary = Client(server.address, tls=Tls(ca=tls("stranger").cert))
        with wary, pytest.raises(UnavailableError, match="certificate is not trusted"):
            wary.profiles()
        assert (server.probe("ready"), server.probe("readyz")) == (200, 404)
        for token in (None, "ne", "team"):
            with Client(server.address, tls=tls("client"), token=token) as client:
                for call in (
                    client.profiles,
                    lambda: client.decode("hello"),
                    lambda: list(client.stream(["hello"])),
                ):
                    with pytest.raises(UnauthenticatedError):
                        call()
        flags = [
            "--server",
            server.address,
            "--tls-ca",
            ca,
            "--tls-cert",
            tls("client").cert,
            "--tls-key",
            tls("client").key,
        ]
        environment = os.environ | {"SECONDPASS_TOKEN": "old"}
        assert (
            secondpass("decode", manifest, *flags, "--output", "text", env=environment).stdout == "a hello\n"
        )
        assert (
            json.loads(
                secondpass("bench", manifest, *flags, "--seconds", 0.1, "--json", env=environment).stdout
            )["failed"]
            == 0
        )


def test_a_proxy_variable_is_named_when_it_hides_a_live_server(server, monkeypatch):
    for variable in ("no_proxy", "no_grpc_proxy"):
        monkeypatch.delenv(variable, raising=False)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with Client(server.address) as client, pytest.raises(UnavailableError, match="grpc_proxy is set"):
            client.profiles()


def test_waiting_behind_ones_own_conversation_is_not_counted_as_queueing(server):
    before = server.metric("secondpass_queue_seconds_sum")
    with Client(server.address) as client:
        results = list(client.stream([Turn(long_text(300), conversation="c")] * 60))
    queued = server.metric("secondpass_queue_seconds_sum") - before
    assert 0 < queued < sum(result.timings.queue for result in results) / 4


def test_partials_are_superseded_in_order_and_stay_out_of_the_history(server):
    slow = Turn(long_text(20_000), id="before", conversation="c")
    partials = [Turn("play some jazz"[:cut], id="t", conversation="c", partial=True) for cut in (4, 9)]
    final, options = (
        Turn("play some jazz", id="t", conversation="c"),
        {"steps": "rerank,tag", "profile": "pocketsphinx"},
    )
    with Client(server.address) as client:
        _, *superseded, last = client.stream([slow, *partials, final], **options)
        assert [outcome.error.code for outcome in superseded] == ["CANCELLED"] * 2
        assert last.text == "play some jazz"
        outbox = SimpleQueue()
        outcomes = client.stream(iter(outbox.get, None), **options)
        outbox.put(partials[0])
        assert next(outcomes).text == "play"
        outbox.put(final)
        outbox.put(None)
        assert next(outcomes).context == client.decode(final, **options).context


def test_a_service_reloads_outlives_a_hung_worker_and_drains(tmp_path, capfd):
    def train(word):
        (tmp_path / "text").write_text(f"play {word}\n" * 50)
        assert (
            secondpass("train", "rerank", tmp_path / "text", "--profile", tmp_path / "all/own").returncode
            == 0
        )

    def heard():
        return client.decode(
            from_nbest([("play jazz", 0), ("play chess", 0)]), steps="rerank", profile="own"
        ).text

    train("jazz")
    (tmp_path / "all/pocketsphinx").mkdir()
    (tmp_path / "all/pocketsphinx/profile.json").write_text("{")
    with (
        Server("--profiles", tmp_path / "all", "--worker-timeout", "6") as server,
        Client(server.address, reconnect=0) as client,
        grpc.insecure_channel(server.address) as channel,
    ):
        assert heard() == "play jazz"
        assert server.metric("secondpass_confidence_count", profile="own") == 1
        assert server.metric("secondpass_faulty_profiles") == 1
        with pytest.raises(NotFoundError):  # The shipped one is no stand-in.
            client.decode("hello", profile="pocketsphinx")
        train("chess")
        wait_until(lambda: "reloaded the profiles: own" in capfd.readouterr().err)
        assert (heard(), server.metric("secondpass_faulty_profiles")) == ("play chess", 1)
        (tmp_path / "all/own").rename(tmp_path / "away")
        wait_until(lambda: server.metric("secondpass_faulty_profiles") == 2)
        assert heard() == "play chess"
        (tmp_path / "away").rename(tmp_path / "all/own")
        shutil.rmtree(tmp_path / "all/pocketsphinx")
        wait_until(lambda: server.metric("secondpass_faulty_profiles") == 0)
        (tmp_path / "all/own/profile.json").write_text("{")
        wait_until(lambda: "the old profiles go on serving" in capfd.readouterr().err)
        assert (heard(), server.metric("secondpass_faulty_profiles")) == ("play chess", 1)

        hung = server.actors()[0]
        hung.suspend()
        try:
            assert not any(isinstance(each, Failure) for each in client.stream(["hello"] * 200))
            wait_until(lambda: server.metric("secondpass_live_workers") == 2, seconds=60)
        finally:
            if hung.is_running():
                hung.kill()

        outbox, nothing = SimpleQueue(), SimpleQueue()
        silent = [
            channel.stream_stream(f"/secondpass.v1.SecondPassService/{method}")(iter(nothing.get, None))
            for method in ("Decode", "StreamingDecode")
        ]
        wait_until(lambda: server.metric("secondpass_open_streams") == 1)
        outcomes = client.stream(iter(outbox.get, None), steps="compress")
        for text in ("hello", *[long_text(2000)] * 3):
            outbox.put(Turn(text, conversation="c"))
        next(outcomes)
        wait_until(lambda: server.metric("secondpass_turns_total", step="compress") >= 2)
        server.process.terminate()
        assert [len(next(outcomes).words) for _ in range(3)] == [2000] * 3
        with pytest.raises(UnavailableError, match="shutting down"):
            next(outcomes)
        outbox.put(None)
        assert server.process.wait(20) == 0
        for call in silent:
            nothing.put(None)
            with pytest.raises(grpc.RpcError, match="shutting down"):
                list(call)
