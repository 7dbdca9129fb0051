"""The secondpass SDK.

    from secondpass_client import Client, from_nbest

    with Client("127.0.0.1:50051") as client:
        print(client.decode(from_nbest([("play jazz", -1.0), ("play chess", -2.5)])).text)

Importing it loads neither Ray nor numba. `secondpass_client.local` has the same calls with no server.
"""

from secondpass_client._checks import Hint
from secondpass_client._client import AsyncClient, Client
from secondpass_client._conversation import AsyncConversation, Conversation
from secondpass_client._ctc import from_ctc
from secondpass_client._errors import (
    DeadlineExceededError,
    InvalidArgumentError,
    NotFoundError,
    ResourceExhaustedError,
    SecondPassError,
    UnauthenticatedError,
    UnavailableError,
)
from secondpass_client._inputs import from_file, from_nbest, from_network, from_words
from secondpass_client._libraries import from_vosk, from_whisper
from secondpass_client._moves import Move
from secondpass_client._requests import Clarification, Expect, Options, Stretch, Turn
from secondpass_client._results import (
    Alternative,
    Change,
    Doubt,
    Failure,
    Intent,
    NetworkSlot,
    Profile,
    Repair,
    Result,
    Slot,
    Timings,
    Value,
    Word,
)
from secondpass_client._security import Tls
from secondpass_client._speech import Speech

__all__ = [
    "Alternative",
    "AsyncClient",
    "AsyncConversation",
    "Change",
    "Clarification",
    "Client",
    "Conversation",
    "DeadlineExceededError",
    "Doubt",
    "Expect",
    "Failure",
    "Hint",
    "Intent",
    "InvalidArgumentError",
    "Move",
    "NetworkSlot",
    "NotFoundError",
    "Options",
    "Profile",
    "Repair",
    "ResourceExhaustedError",
    "Result",
    "SecondPassError",
    "Slot",
    "Speech",
    "Stretch",
    "Timings",
    "Tls",
    "Turn",
    "UnauthenticatedError",
    "UnavailableError",
    "Value",
    "Word",
    "from_ctc",
    "from_file",
    "from_nbest",
    "from_network",
    "from_vosk",
    "from_whisper",
    "from_words",
]
