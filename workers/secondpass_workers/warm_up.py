"""Small requests that together reach every kernel on the serving path."""

from collections.abc import Iterator, Mapping

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.profiles import Profile

_SLF = b"""VERSION=1.0
N=4 L=4
I=0 t=0
I=1 t=0.3
I=2 t=0.6
I=3 t=0.9
J=0 S=0 E=1 W=play a=-1 l=-1
J=1 S=1 E=2 W=jazz a=-1 l=-1
J=2 S=1 E=2 W=chess a=-2 l=-1
J=3 S=2 E=3 W=!NULL a=-1 l=0
"""


def warm_up_requests(profiles: Mapping[str, Profile]) -> Iterator[tuple[pb.Config, pb.Turn]]:
    turn = pb.Turn(recognition=pb.Recognition(file=pb.File(content=_SLF)))
    for name in profiles:
        yield pb.Config(profile=name, max_alternatives=2, include_network=True), turn
