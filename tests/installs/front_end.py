"""Makes each kind of call to the server at the given address. It needs only `secondpass-client`."""

import asyncio
import sys

from secondpass_client import AsyncClient, Client, Failure, NotFoundError, Turn, from_ctc, from_nbest

HEARD = from_nbest([("play jazz", -1.0), ("play chess", -2.5)])
BROKEN = from_nbest([("play jazz", float("nan"))])


def call(address):
    with Client(address, timeout=600) as client:
        result = client.decode(HEARD)
        assert result.text == "play jazz" and result.words[1].confidence < result.words[0].confidence
        outcomes = client.stream([HEARD, BROKEN, Turn(HEARD, id="last")])
        assert [isinstance(each, Failure) for each in outcomes] == [False, True, False]
        assert client.conversation().decode(HEARD).text == "play jazz"
        assert "generic" in [profile.name for profile in client.profiles()]
        try:
            client.decode(HEARD, profile="absent")
        except NotFoundError:
            pass
        else:
            raise AssertionError("an absent profile was accepted")
    assert from_ctc([[0.1, 0.9]], ["<pad>", "a"], top=1).ctc.frame_count == 1


async def call_with_asyncio(address):
    async with AsyncClient(address) as client:
        assert (await client.decode(HEARD)).text == "play jazz"
        assert [result.text async for result in client.stream([HEARD] * 3)] == ["play jazz"] * 3


if __name__ == "__main__":
    call(sys.argv[1])
    asyncio.run(call_with_asyncio(sys.argv[1]))
