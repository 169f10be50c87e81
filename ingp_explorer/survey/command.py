"""What `ingp-explorer fit` writes and says, for one map or with `--by` for several."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError, counted, taking_notes
from ..io.writers.files import require_ours_or_absent, require_writable
from ..io.writers.text import as_spreadsheet_text, csv_line
from .answer_wording import answer_lines
from .files import (
    REPORT,
    companions,
    file_bytes,
    files_beside,
    files_of,
    require_destination,
    require_format,
    suffix_of,
)
from .groups import Group, group_paths, groups_in
from .inputs import Inputs, input_paths
from .options import Options
from .recipe import as_command
from .results import MapResult
from .wording import summary_lines
from .workflow import checked_inputs, map_result

if TYPE_CHECKING:
    from .report.documents import Chapter


class Outcome(NamedTuple):
    """The files to write, what goes to standard output, and the lines for standard error."""

    files: dict[Path, bytes]
    printed: bytes
    said: list[str]


def run_fit(
    shore: Path, table: Path, out: Path | None, options: Options, typed: Sequence[str]
) -> Outcome:
    """Make the maps, and write nothing. `typed` are the command's arguments, for the report."""
    if options.by is not None:
        _check_grouped_output(out, options, input_paths(shore, table, options))
    inputs, code = checked_inputs(shore, table, options, out), as_command(typed)
    suffix = suffix_of(out, options)
    if options.by is not None:
        return _by_group(inputs, options.by, options, out, code)
    require_destination(result := map_result(inputs, options, code), out)
    files, printed = (files_of(result, out), b"") if out else ({}, file_bytes(result, suffix))
    said = _lines_about(result, suffix)
    for companion in companions(out, options, inputs.space) if out else ():
        said.append(f"{companion.subject} in {companion.path}.")
    return Outcome(files, printed, said)


def _lines_about(result: MapResult, suffix: str) -> list[str]:
    answers = answer_lines(result)  # They may add to the warnings, which come first.
    return [*summary_lines(result, with_baseline=suffix == REPORT), *answers]


def _check_grouped_output(out: Path | None, options: Options, inputs: list[Path]) -> None:
    if out is None and options.contours is not None:
        raise InputError("Contours with --by need a file for each group. Name one with --out.")
    if out is not None and suffix_of(out, options) == REPORT:
        require_writable(out, inputs)
    elif out is not None:  # The groups' own names are known only once the table has been read.
        require_writable(out.with_name(f"{out.stem}-{out.suffix}"))


def _by_group(inputs: Inputs, by: str, options: Options, out: Path | None, code: str) -> Outcome:
    """A file for each group, a chapter of one report, or a block of rows on standard output."""
    suffix = suffix_of(out, options)
    require_format(suffix, options, inputs.space)
    with taking_notes() as notes:
        groups = groups_in(inputs.table, by, options.where)
    paths = {} if out is None else _paths_of(groups, out, options, inputs)
    if suffix == REPORT:
        from .report import chapter_of, combined_report  # Drawing takes a second to import.

    files, chapters = dict[Path, bytes](), list["Chapter"]()
    lines, failures = list[str](), dict[str, str]()
    said = [f"Warning: {note}" for note in notes]
    for group in groups:
        with _reporting_failure(group, failures):
            result = map_result(inputs, options.changed(where=[*options.where, group.where]), code)
            require_destination(result, None if suffix == REPORT else paths.get(group), suffix)
            if suffix == REPORT:
                chapter = chapter_of(result, f"map-{len(chapters) + 1}")
                made = files_beside(result, paths[group])
            else:
                made = files_of(result, paths[group]) if paths else {}
                rows = [] if paths else file_bytes(result, suffix).decode().splitlines()
            said += ["", f"{by} = {group.value}", *_lines_about(result, suffix)]
            # Only now has nothing of this group failed.
            files |= made
            said += [f"Wrote {path}." for path in made]
            if suffix == REPORT:
                chapters.append(chapter)
            else:
                lines += _labelled(rows, by, group.value, has_header=not lines)
    if len(failures) == len(groups):
        first, why = next(iter(failures.items()))
        raise InputError(f"No group of {by!r} could be mapped. For {first[:60]!r}: {why}")
    if failures:
        said += ["", f"Warning: {len(failures)} of {counted(len(groups), 'group')} got no map."]
        said += [f"Warning: {value!r} was not mapped. {why}" for value, why in failures.items()]
    if out is not None and suffix == REPORT:
        files[out] = combined_report(by, inputs.table.source.name, chapters, failures, notes, code)
    return Outcome(files, "".join(f"{line}\n" for line in lines).encode(), said)


def _paths_of(
    groups: list[Group], out: Path, options: Options, inputs: Inputs
) -> dict[Group, Path]:
    """Each group's file, once it has passed. Of a chapter's, only the companions are written."""

    def beside(path: Path) -> list[Path]:
        return [companion.path for companion in companions(path, options, inputs.space)]

    paths = group_paths(out, groups, beside)
    for path in paths:
        for file in beside(path) if suffix_of(out, options) == REPORT else (path, *beside(path)):
            require_writable(file, inputs.paths)
            require_ours_or_absent(file)
    return dict(zip(groups, paths, strict=True))


@contextmanager
def _reporting_failure(group: Group, failures: dict[str, str]) -> Iterator[None]:
    """Keep the reason why a group cannot be mapped, and go on with the others."""
    try:
        yield
    except InputError as error:
        failures[group.value] = str(error)
    except (ArithmeticError, RuntimeError, ValueError) as error:  # As a factorisation may raise.
        failures[group.value] = f"Its fit failed ({type(error).__name__}: {error})."


def _labelled(rows: list[str], by: str, value: str, has_header: bool) -> list[str]:
    """The lines of one group's CSV, after a column that names the group."""
    name, cell = (csv_line([as_spreadsheet_text(text)]) for text in (by, value))
    header = [f"{name},{row}" for row in rows[:1]] if has_header else []
    return header + [f"{cell},{row}" for row in rows[1:]]
