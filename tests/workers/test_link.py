"""The stream to a worker, over real sockets."""

import asyncio
from dataclasses import replace

import pytest

from secondpass_workers.link import Link, Listener
from secondpass_workers.runtime import runtime_folder


async def assert_refused(invitation):
    patient, pushing = Link(invitation), Link(invitation)
    with pytest.raises(ConnectionError):
        await pushing.run_batch([b""], [b"a stranger's turn"])
    with pytest.raises(ConnectionError, match="UNAUTHENTICATED"):
        await patient.open()
    await asyncio.gather(patient.close(), pushing.close())


@pytest.mark.parametrize("place", ["127.0.0.1", "unix:{folder}/worker"])
def test_a_worker_serves_its_gateway_and_no_stranger(place):
    seen = []

    def run_batch(batch):
        seen.extend(turn for _, turn in batch)
        return [config + turn for config, turn in batch]

    async def main(folder):
        listener = Listener(run_batch)
        invitation = await listener.start(place.format(folder=folder))
        assert repr(invitation.secret) not in repr(invitation)
        for wrong in (b"", invitation.secret[:-1], bytes(32)):
            await assert_refused(replace(invitation, secret=wrong))
        own, large = Link(invitation), bytes(5 << 20)  # Over gRPC's default limit.
        await own.open()
        assert await own.run_batch([b"a", b""], [b"b", large]) == [b"ab", large]
        await assert_refused(invitation)  # The right secret, a second time.
        assert await own.run_batch([], []) == []
        assert not listener.has_ended.is_set()
        await listener.stop()
        await listener.has_ended.wait()
        with pytest.raises(ConnectionError):
            await own.run_batch([b"c"], [b"d"])
        await own.close()
        assert seen == [b"b", large]

    with runtime_folder() as folder:
        asyncio.run(asyncio.wait_for(main(folder), 20))
