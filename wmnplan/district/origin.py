"""What a district or a list of sites was read from, and how, so that the reading can be changed later."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from wmnplan.tables.description import Description
from wmnplan.tables.files import MEGABYTE, Source, Upload, files_of

# The app saves the project after every click, which larger files would slow down.
MOST_KEPT_BYTES = 20 * MEGABYTE


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    """`answers` holds the reader's keywords that the planner gave, as JSON data.

    `descriptions` has one for each table that was read, by its name. `files` and `table_file` are kept only
    for uploads; `names` always names the files.
    """

    names: tuple[str, ...]
    answers: Mapping[str, Any] = field(default_factory=dict)
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    files: tuple[Upload, ...] = ()
    table_file: Upload | None = None


def origin_of(
    source: Source, table: Source | None, answers: Mapping[str, Any], descriptions: Mapping[str, Description]
) -> Origin:
    files, tables = files_of(source), [] if table is None else files_of(table)
    uploads = [file for file in (*files, *tables) if isinstance(file, Upload)]
    is_kept = len(uploads) == len(files) + len(tables) and len(tables) < 2
    given = {option: value for option, value in answers.items() if value is not None}
    return Origin(
        names=tuple(file.name for file in (*files, *tables)),
        answers=json.loads(json.dumps(given, default=_as_json)),
        descriptions=descriptions,
        files=tuple(uploads[: len(files)]) if is_kept else (),
        table_file=uploads[-1] if is_kept and tables else None,
    )


def _as_json(value: object) -> object:
    return (
        dict(value) if isinstance(value, Mapping) else list(value) if isinstance(value, set) else str(value)
    )


def pack_origin(origin: Origin, store: Callable[[bytes], str]) -> dict[str, Any]:
    """JSON data for a project file. `store` adds a file to the project, and returns its name there."""
    uploads = [*origin.files, *filter(None, [origin.table_file])]
    fits = sum(len(file.data) for file in uploads) <= MOST_KEPT_BYTES
    stored = [{"name": file.name, "file": store(file.data)} for file in uploads] if fits else []
    return {
        "names": origin.names,
        "answers": dict(origin.answers),
        "descriptions": {name: asdict(each) for name, each in origin.descriptions.items()},
        "files": stored[: len(origin.files)],
        "table_file": stored[-1] if stored and origin.table_file else None,
    }


def unpack_origin(data: Mapping[str, Any], load: Callable[[str], bytes]) -> Origin:
    """Read what `pack_origin` wrote. Damaged data raises TypeError, ValueError or the like."""

    def uploads(stored: Sequence[Mapping[str, str]]) -> tuple[Upload, ...]:
        return tuple(Upload(str(each["name"]), load(each["file"])) for each in stored)

    descriptions = {
        str(name): Description(
            **{**each, "no_data": tuple(each["no_data"]), "added": tuple(each.get("added", ()))}
        )
        for name, each in data["descriptions"].items()
    }
    for description in descriptions.values():
        description.sentences()  # Fails here, and not on a page, if a part has the wrong type.
    return Origin(
        names=tuple(map(str, data["names"])),
        answers=dict(data["answers"]),
        descriptions=descriptions,
        files=uploads(data["files"]),
        table_file=uploads([data["table_file"]])[0] if data["table_file"] else None,
    )
