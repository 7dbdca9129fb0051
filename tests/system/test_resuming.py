"""The SDK over connections that break: a proxy of the test's own stands before the real server."""

import asyncio
import socket
from contextlib import contextmanager, suppress
from itertools import count, islice
from queue import SimpleQueue
from threading import Thread
from threading import enumerate as threads

import pytest

from secondpass_client import (
    AsyncClient,
    Client,
    InvalidArgumentError,
    NotFoundError,
    ResourceExhaustedError,
    Turn,
    UnavailableError,
    from_nbest,
)
from secondpass_client._streams import WINDOW_TURNS
from secondpass_client.local import LocalClient
from tests.processes import wait_until

OPTIONS = {"steps": "rerank,merge", "profile": "pocketsphinx"}
HEARD = from_nbest([("play some chairs", 0), ("play some jazz", -0.1)])


class Proxy:
    """Passes TCP on, and cuts all connections whenever the server has sent `cut_every` more bytes."""

    def __init__(self, address):
        host, port = address.split(":")
        self._target, self._listener = (host, int(port)), socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.cut_every, self.cuts = None, 0
        self._sockets, self._passed = set(), 0
        Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.cuts, self._passed = self.cuts + 1, 0
        for each in list(self._sockets):
            _shut(each)

    def close(self):
        _shut(self._listener)
        self._listener.close()
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(self._target)
                self._sockets |= {near, far}
                for ends in ((near, far, False), (far, near, True)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink, is_counted):
        with source, suppress(OSError):
            while data := source.recv(1024):
                self._passed += is_counted * len(data)
                if self.cut_every and self._passed > self.cut_every:
                    self.cut()
                sink.sendall(data)
        _shut(sink)
        self._sockets.discard(source)


def _shut(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class Awaited:
    """An `AsyncClient` behind the calls of `Client`, so that each test covers both."""

    def __init__(self, runner, *arguments, **keywords):
        async def make():
            return AsyncClient(*arguments, **keywords)

        self._run, self._client = runner.run, runner.run(make())

    def __getattr__(self, name):
        return lambda *arguments, **options: self._run(getattr(self._client, name)(*arguments, **options))

    def stream(self, turns, **options):
        async def given():
            while (turn := await asyncio.to_thread(next, turns, None)) is not None:
                yield turn

        async def wait_for(step):
            return await step

        outcomes = self._client.stream(turns if isinstance(turns, list) else given(), **options)
        try:
            while outcome := self._run(wait_for(anext(outcomes, None))):
                yield outcome
        finally:
            self._run(wait_for(outcomes.aclose()))


@pytest.fixture
def proxy(server):
    opened = Proxy(server.address)
    yield opened
    opened.close()


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request, proxy):
    @contextmanager
    def opened(**keywords):
        with asyncio.Runner() as runner:
            is_blocking = request.param == "blocking"
            client = (
                Client(proxy.address, **keywords)
                if is_blocking
                else Awaited(runner, proxy.address, **keywords)
            )
            try:
                yield client
            finally:
                client.close()

    return opened


@contextmanager
def live_stream(client, **options):
    """Gives a function that sends one turn and waits for its outcome."""
    outbox = SimpleQueue()
    outcomes = client.stream(iter(outbox.get, None), **options)
    try:
        yield lambda turn: outbox.put(turn) or next(outcomes)
    finally:
        outbox.put(None)
    assert not list(outcomes)


def essence(outcomes):
    return [(each.to_dict(), getattr(each, "context", None)) for each in outcomes]


def test_a_stream_that_is_cut_again_and_again_gives_the_outcomes_of_a_quiet_one(connect, proxy):
    turns = []
    for step in range(12):
        for name in map(str, range(10)):
            own = {"id": f"t{step}", "conversation": name, "ends_conversation": step == 7}
            is_answer = step % 3 == 2
            turns.append(Turn("jazz", clarifies=f"t{step - 2}", **own) if is_answer else Turn(HEARD, **own))
    quiet = essence(LocalClient().stream(turns, **OPTIONS))
    assert sum(context is not None for _, context in quiet) == 110  # The rest clarify a turn that has ended.
    proxy.cut_every = 6000
    with connect() as client:
        assert essence(client.stream(turns, **OPTIONS)) == quiet
    assert proxy.cuts >= 4


def test_an_idle_stream_reopens_for_its_next_turn_which_may_clarify_an_old_one(connect, proxy, server):
    turns = [
        Turn(HEARD, id="t", conversation="c"),
        Turn("ja", id="a", conversation="c", clarifies="t", partial=True),
        Turn("jazz", id="a", conversation="c", clarifies="t"),
    ]
    outcomes = []
    with connect() as client, live_stream(client, **OPTIONS) as ask:
        for turn in turns:
            outcomes.append(ask(turn))
            proxy.cut()
            wait_until(lambda: server.metric("secondpass_open_streams") == 0)
    assert essence(outcomes) == essence(LocalClient().stream(turns, **OPTIONS))


def test_single_calls_are_tried_again(connect, proxy):
    proxy.cut_every = 1000
    with connect() as client:
        assert [client.decode(f"turn {n}").text for n in range(30)] == [f"turn {n}" for n in range(30)]
        assert proxy.cuts >= 2
        proxy.cut_every = None
        proxy.cut()
        assert client.profiles() == LocalClient().profiles()


@pytest.mark.parametrize("patience", [{"reconnect": 0.3}, {"reconnect": 1e9, "timeout": 1}])
def test_a_call_gives_up_on_a_server_that_stays_away(connect, proxy, patience):
    with connect(**patience) as client:
        client.profiles()
        proxy.close()
        with pytest.raises(UnavailableError, match=f"{proxy.address}, after trying"):
            client.decode("hello")


@pytest.mark.parametrize("reconnect", [0, 0.3])
def test_a_stream_gives_up_too(connect, proxy, reconnect):
    with (
        connect(reconnect=reconnect) as client,
        pytest.raises(UnavailableError) as raised,
        live_stream(client) as ask,
    ):
        ask("hello")
        proxy.close()
        ask("hello")
    assert ("after trying" in str(raised.value)) == bool(reconnect)


def test_a_server_that_was_never_reached_is_not_waited_for(connect, proxy):
    proxy.close()
    with connect() as client:
        for call in (
            client.profiles,
            lambda: list(client.stream(["hi"])),
            lambda: list(client.stream([])),
        ) * 5:
            with pytest.raises(UnavailableError, match=f"{proxy.address}: "):
                call()


def test_a_refusal_is_final_and_an_oversized_turn_fails_alone(connect):
    huge = Turn("x" * (64 << 20), id="huge")
    with connect() as client:
        with pytest.raises(NotFoundError):
            list(client.stream(["hello"] * 100, profile="nope"))
        with pytest.raises(ResourceExhaustedError, match="64 MB"):
            client.decode(huge)
        with live_stream(client) as ask:
            refused = ask(huge)
            assert (refused.id, "64 MB" in refused.error.message, ask("hi").text) == ("huge", True, "hi")
    with pytest.raises(InvalidArgumentError, match="reconnect is -1"):
        Client(reconnect=-1)


def test_a_stream_reads_only_so_far_ahead_and_leaves_nothing_behind(server):
    numbers, before = count(), set(threads())
    answered = server.metric("secondpass_turns_total", step="none")
    with Client(server.address) as client:
        outcomes = client.stream(map(str, numbers), steps="none")
        assert [each.text for each in islice(outcomes, 2)] == ["0", "1"]
        wait_until(lambda: server.metric("secondpass_turns_total", step="none") >= answered + WINDOW_TURNS)
        outcomes.close()
        wait_until(lambda: set(threads()) <= before)
    assert next(numbers) <= WINDOW_TURNS + 2
