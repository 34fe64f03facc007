"""`wmnplan export`: write a saved project's outputs again. `wmnplan plan` writes them in the same way."""

import argparse
import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from wmnplan.cli.flags import solving
from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.output.exports.folder import exports_in, write_folder

if TYPE_CHECKING:
    from wmnplan.project.project import Project


def register(subparsers: solving.Subparsers) -> None:
    text = "write a saved project's report, maps, GIS files and tables again, without solving"
    parser = subparsers.add_parser("export", help=text, description=f"W{text[1:]}.")
    parser.add_argument("project", type=Path, metavar="PROJECT.wmnplan", help="saved by the app or by plan")
    add_out_argument(parser)
    parser.set_defaults(run=run)


def add_out_argument(parser: argparse.ArgumentParser) -> None:
    text = "the folder to write into; the files of an earlier run there are replaced"
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=text)


def run(args: argparse.Namespace) -> int:
    from wmnplan.output.wording.facts import remarks
    from wmnplan.output.wording.warnings import result_warnings
    from wmnplan.project.project_file import read_project

    saved = args.project.read_bytes()
    project = read_project(saved, args.project.name)
    if project.result is None:
        tell(f"{args.project} holds no plan yet. Open it in the app, solve, and save it again.")
        return solving.NO_PLAN
    if project.current_result is None:
        tell("The project was edited after its plan was made. The outputs show the plan on its own sites.")
    prepare_folder(args.out)
    _write(project, saved, args.out)
    return solving.print_result(
        project.result.plan, "", remarks(project.result), result_warnings(project.result)
    )


def prepare_folder(
    folder: Path, arguments: Iterable[object] = (), outputs: Iterable[str] | None = None
) -> None:
    """Make the folder, and find out before a long solve whether it can be written.

    `arguments` are the command's values. None of them may be a file that the `outputs` would displace,
    which are a plan's exports unless named.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write into {folder}: {cause}. Choose another --out folder.") from None
    displaced = {folder.resolve() / name for name in (exports_in(folder) if outputs is None else outputs)}
    for path in _paths_among(arguments):
        if path.resolve() in displaced:
            raise InputError(
                f"An output would replace the input {path}. Rename it, or choose another --out folder."
            )


def write_outputs(project: "Project", folder: Path) -> None:
    """Write every export. If that fails, the folder stays as it was and the plan is saved beside it."""
    from wmnplan.project.project_file import project_bytes

    saved = project_bytes(project)
    try:
        _write(project, saved, folder)
    except BaseException:
        _rescue(saved, folder)
        raise


def _write(project: "Project", saved: bytes, folder: Path) -> None:
    from wmnplan.output.exports.catalogue import Exports
    from wmnplan.output.exports.data import design_json
    from wmnplan.project.project_file import FILE_NAME

    if project.result is None:
        assert project.design is not None
        _replace_files(folder, [(FILE_NAME, saved), ("design.json", design_json(project.design).encode())])
        tell(f"There is no design, so {folder} holds only design.json and the project.")
        return
    exports = Exports(project)
    _replace_files(
        folder, ((name, saved if name == FILE_NAME else content) for name, content in exports.files())
    )
    for note in exports.notes():
        tell(note)
    tell(f"Wrote {counted(len(exports.names), 'file')} into {folder}. Start with report.html or map.html.")


def _replace_files(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    try:
        aside = write_folder(folder, files)
    except OSError as error:
        raise InputError(
            f"Cannot write into {folder}: {error.strerror or error}. Its files are as they were. "
            "Free some space, close any of them that is open, or choose another --out folder."
        ) from None
    if aside:
        tell(f"Kept files that you had edited or that were not wmnplan's as {listed(aside)}.")


def _rescue(saved: bytes, folder: Path) -> None:
    for place in (folder, None):
        with contextlib.suppress(OSError), contextlib.ExitStack() as undo:
            handle, path = tempfile.mkstemp(dir=place, prefix="rescued-", suffix=".wmnplan")
            undo.callback(Path(path).unlink)
            with os.fdopen(handle, "wb") as file:
                file.write(saved)
            undo.pop_all()
            tell(f"The plan is saved. For its files, run: wmnplan export {path} --out DIR")
            return


def _paths_among(values: Iterable[object]) -> Iterator[Path]:
    for value in values:
        if isinstance(value, list):
            yield from _paths_among(value)
        elif isinstance(value, str | Path):
            yield Path(value)
