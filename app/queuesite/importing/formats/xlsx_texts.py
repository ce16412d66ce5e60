"""What a sheet's texts unfold to. A workbook holds each text once, and calamine copies it into every cell."""

import re
from collections import Counter
from functools import cached_property

from queuesite.importing.formats.spreadsheets import scan_xml

REFERENCE = re.compile(rb"""t\s*=\s*["']s["'](?:[^<>]*><v>(\d{1,9})</v></c>)?""")


class SharedTexts:
    def __init__(self, xml: bytes) -> None:
        self._xml = xml

    def unfolded(self, sheet: bytes) -> int:
        """In characters. A reference that is not written in the usual way counts as the longest text."""
        references = Counter(REFERENCE.findall(sheet))
        lengths = self._lengths if references else []
        longest = max(lengths, default=0)
        return sum(
            count * (lengths[int(index)] if index and int(index) < len(lengths) else longest)
            for index, count in references.items()
        )

    @cached_property
    def _lengths(self) -> list[int]:
        lengths = [0]

        def add(text: str) -> None:
            lengths[-1] += len(text)

        def end(tag: str) -> None:
            if tag.rpartition(":")[2] == "si":
                lengths.append(0)

        scan_xml(self._xml or b"<sst/>", add, end)
        return lengths
