"""Put a result's files into a folder: all of them, or none.

The folder then holds no export of an earlier run, and nothing that someone else put there is lost.
"""

import contextlib
import hashlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from wmnplan.common.files import staging_folder

SLOTS_FOLDER = "slots"
# The digest of each file as it was written, which tells it from an edited or a foreign one.
RECORD = ".wmnplan-files.json"

_ANY_EXPORT = re.compile(
    r"project\.wmnplan|plan\.(json|xlsx|gpkg|kml)|report\.html|map\.(html|png|svg)|shapefiles\.zip"
    r"|netjson\.json|design\.json|plan-radio\.toml"
    r"|(sites|routers|links|directions|cells|schedule|install|bill|areas|uncovered|delays|failures)\.csv"
    r"|(path_losses|sightlines|surveys|known_links)\.csv"
    r"|(routers|radios|links|paths|service_areas|areas|uncovered)\.geojson"
    # SQLite would apply a journal that QGIS left behind to the new GeoPackage.
    rf"|plan\.gpkg-(wal|shm|journal)|{SLOTS_FOLDER}/slot-\d+\.(png|svg)"
)


def exports_in(folder: Path) -> list[str]:
    """The names in a folder that any result may be exported under."""
    paths = [*folder.glob("*"), *folder.glob(f"{SLOTS_FOLDER}/*")]
    return sorted(filter(_ANY_EXPORT.fullmatch, (path.relative_to(folder).as_posix() for path in paths)))


def write_folder(folder: Path, files: Iterable[tuple[str, bytes]]) -> list[Path]:
    """Replace the folder's exports. Returns where those went that had been edited or were someone else's."""
    with staging_folder(folder) as staging:
        digests = _stage(staging, files)
        recorded, present = _record(folder), exports_in(folder)
        foreign = [
            name for name in present if _digest(folder / name) not in (recorded.get(name), digests.get(name))
        ]
        aside = next(p for n in itertools.count(1) if not os.path.lexists(p := folder / f"set-aside-{n}"))
        # Not within the staging folder, which is deleted even if a file cannot be moved back.
        replaced = folder / f"{staging.name}-replaced"
        earlier = [*present, RECORD] if (folder / RECORD).exists() else present
        _move_all(
            [(folder / name, (aside if name in foreign else replaced) / name) for name in earlier]
            + [(staging / name, folder / name) for name in (*digests, RECORD)]
        )
    shutil.rmtree(replaced, ignore_errors=True)
    with contextlib.suppress(OSError):
        (folder / SLOTS_FOLDER).rmdir()
    return [aside / name for name in foreign]


def _stage(staging: Path, files: Iterable[tuple[str, bytes]]) -> dict[str, str]:
    digests = {}
    for name, content in files:
        (staging / name).parent.mkdir(exist_ok=True)
        (staging / name).write_bytes(content)
        digests[name] = hashlib.sha256(content).hexdigest()
    (staging / RECORD).write_text(json.dumps(digests, indent=0), encoding="utf-8")
    return digests


def _record(folder: Path) -> dict[str, object]:
    try:
        return dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}


def _digest(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """If one move fails, as it does on Windows for a file that is open, take the others back."""
    with contextlib.ExitStack() as undo:
        for source, target in moves:
            for parent in (target.parent.parent, target.parent):
                if not parent.is_dir():
                    parent.mkdir()
                    undo.callback(parent.rmdir)
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()
