"""The rows of a manifest, whether saved as JSON Lines or as one JSON array."""

import json
import re
from collections.abc import Iterator

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats.faults import located
from secondpass_algorithms.formats.json_fields import Field
from secondpass_algorithms.formats.responses.messages import messages
from secondpass_algorithms.formats.source import HEAD_BYTES, Source
from secondpass_algorithms.formats.text import decode, filled_lines, preview

_ARRAY = re.compile(rb"\s*\[\s*\{")

Row = tuple[int, int, bytes, Field | UserError]
"""Its number (its line, or its place in an array), its line, its JSON, and that JSON parsed."""


def is_array(head: bytes) -> bool:
    return _ARRAY.match(preview(head[:HEAD_BYTES])) is not None


def rows(source: Source) -> Iterator[Row]:
    if is_array(source.head):
        for number, found in enumerate(messages(source, split_arrays=True), 1):
            if isinstance(found, UserError):
                yield number, 0, b"", found
            else:
                yield number, found[0], json.dumps(found[1].value).encode(), found[1]
        return
    for line, text in filled_lines(source):
        try:
            yield line, line, text, Field.parse(decode(text))
        except UserError as error:
            yield line, line, text, located(error, source.name, line)
