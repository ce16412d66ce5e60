"""Tables in and out, for a helper process."""

import asyncio
import json
from collections.abc import AsyncGenerator
from typing import Any

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser

from queuesite.api.bodies import Body
from queuesite.api.problems import Refusal
from queuesite.api.stored import Stored
from queuesite.documents.errors import InputError, pointer_to
from queuesite.documents.instance import Instance
from queuesite.documents.phrases import quoted
from queuesite.documents.plan import PlanDocument
from queuesite.documents.validation import Report
from queuesite.importing import ROLES, Role, TableLimits, Upload, parse_options, read_tables
from queuesite.importing.preview import preview
from queuesite.reports.exporting import export_plan

FILE_FIELDS: dict[str, Role | None] = {role: role for role in ROLES} | dict.fromkeys(("workbook", "file", "files"))
"""Form fields that hold files, and the table that each holds; None where the file itself tells."""

MOST_FILES = 40


class ImportAccount(Report):
    """An instance, and how it was read from tables."""

    instance: Instance
    account: list[str]
    """What was read and how. A line that begins with spaces is a detail of the one above."""
    warnings: list[str]
    """Guesses that change the answer."""


class _FormParser(MultiPartParser):
    """Tells whether the form was whole. Starlette's parser silently drops the last part of one that is cut short."""

    has_ended = False

    def on_end(self) -> None:
        self.has_ended = True


def imported_instance(
    body: Body, content_type: str, query: list[tuple[str, str]], limits: TableLimits, with_account: bool
) -> bytes:
    """Options may stand in the query as well as in the form."""
    uploads, fields = asyncio.run(_read_form(body, content_type))
    imported = read_tables(uploads, parse_options(query + fields), limits)
    whole = {"instance": imported.instance, "account": imported.account, "warnings": imported.warnings}
    return json.dumps(whole if with_account else imported.instance, ensure_ascii=False, separators=(",", ":")).encode()


def previewed_import(body: Body, content_type: str, limits: TableLimits) -> bytes:
    uploads, fields = asyncio.run(_read_form(body, content_type))
    return json.dumps(preview(uploads, fields, limits), separators=(",", ":")).encode()


def exported_plan(format: str, table: str, stored: Stored, plan: bytes, job: dict[str, Any]) -> bytes:
    return export_plan(format, stored.instance(), PlanDocument.model_validate_json(plan), job, table=table)


async def _read_form(body: Body, content_type: str) -> tuple[list[Upload], list[tuple[str, str]]]:
    async def whole() -> AsyncGenerator[bytes, None]:
        yield body.read()

    parser = _FormParser(Headers({"content-type": content_type}), whole(), max_files=MOST_FILES)
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError) as error:
        raise Refusal(400, "bad_form", f"The form cannot be read. {error}") from None
    uploads, fields = [], []
    try:
        if not parser.has_ended:
            raise Refusal(400, "bad_form", "The form cannot be read. It ends before its last boundary.")
        for name, value in form.multi_items():
            if isinstance(value, str):
                if name not in FILE_FIELDS:
                    fields.append((name, value))
                elif value:
                    raise InputError.at(f"/{name}", f"Must be a file, not text. With curl, write -F {name}=@FILE.")
            elif name not in FILE_FIELDS:
                detail = f"No file is expected as {quoted(name)}. The fields for files are {', '.join(FILE_FIELDS)}."
                raise InputError.at(pointer_to(name), detail)
            elif value.filename or value.size:  # A browser sends an empty part where no file was chosen.
                uploads.append(Upload(value.filename or name, await value.read(), FILE_FIELDS[name]))
    finally:
        await form.close()
    return uploads, fields
