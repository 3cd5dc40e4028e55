"""The `epicourse` command."""

import argparse
import contextlib
import io
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from course_lib import arguments, data
from course_lib.course import notebooks, workspace
from course_lib.course.slides import find_lecture, voila
from course_lib.data.downloads import Unreachable

OVERVIEW = """other commands (each has its own --help):
  epicourse download [NAME ...]   fetch the optional data sets
  epicourse slides NN             present a lecture as slides whose sliders work
  epicourse export FOLDER         write the course as HTML pages and slide decks
  epicourse nbgrader FOLDER       lay the sheets out as an nbgrader course
  epicourse refresh [NN ...]      re-run the notebooks of a checkout and generate its sheets

Options like --port=8890, --no-browser or --allow-root are passed on to JupyterLab."""
LAB_FLAGS = ("--no-browser", "--allow-root", "--debug")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a folder's name may not fit the code page
        sys.stdout.reconfigure(errors="backslashreplace")
    commands: dict = {f.__name__: f for f in (download, slides, export, nbgrader, refresh)}
    try:
        if words and words[0] in commands:
            command = commands[words[0]]
            parser = argparse.ArgumentParser(f"epicourse {words[0]}", description=command.__doc__)
            return command(parser, words[1:]) or 0
        return open_course(words)
    except (ValueError, OSError) as error:
        print(f"epicourse: {error}", file=sys.stderr)
        return 1


def open_course(words: list[str]) -> int:
    """Copy the course into your own folder and open it. Whatever you wrote there is kept."""
    parser = argparse.ArgumentParser(
        "epicourse",
        description=open_course.__doc__,
        epilog=OVERVIEW,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", nargs="?", default="my-course", type=_folder, metavar="FOLDER")
    parser.add_argument("--no-launch", action="store_true", help="only copy")
    _add_solutions_flag(parser, "the folder remembers your choice")
    options, passed_on = _parse_with_server_options(parser, words)

    report = workspace.update(options.folder, options.solutions)
    print(f"Your course is in {options.folder.resolve()}")
    print(f"{len(report.copied)} notebooks copied, {len(report.kept)} with your changes kept.")
    for name, beside in zip(report.outdated, report.beside, strict=True):
        print(f"{name} holds your work, so its new version is beside it: {Path(beside).name}")
    return 0 if options.no_launch else _launch(options.folder, passed_on)


def download(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """Fetch the optional data sets into COURSE_DATA_DIR if that is set, or else into your cache."""
    total = sum(file.size for file in data.DOWNLOADS.values())
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"all if none ({total / 1e6:.0f} MB)"
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n".join(
        f"{name:18}{file.size / 1e6:5.2f} MB  {file.description}"
        for name, file in data.DOWNLOADS.items()
    )
    names = parser.parse_args(words).names or data.DOWNLOADS
    failures = []
    for name in [arguments.one_of("download", name, data.DOWNLOADS) for name in names]:

        def show(done: int, total: int, name: str = name) -> None:
            if sys.stdout.isatty():
                print(f"{name}: {done / max(total, done, 1):4.0%}", end="\r", flush=True)

        try:
            print(f"{name}: {data.download(name, show)}")
        except data.MissingData as error:
            failures.append(str(error))
            if isinstance(error, Unreachable):  # so would the others be, each after a long wait
                break
    if failures:
        raise ValueError("\n".join(failures))


def slides(parser: argparse.ArgumentParser, words: list[str]) -> int:
    """Present a lecture as slides whose sliders work. --port=8890 or --no-browser go to Voilà."""
    parser.add_argument("lecture", metavar="NN", help="such as 02, or the path of a notebook")
    options, passed_on = _parse_with_server_options(parser, words)
    passed_on = [word.replace("--ip=", "--Voila.ip=", 1) for word in passed_on]
    command, environment = voila(find_lecture(options.lecture), passed_on)
    return _serve(command, env=environment)


def export(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """Write a linked HTML copy of the course, and a slide deck for each lecture."""
    from course_lib.course.export import export_course  # nbconvert is slow to import

    parser.add_argument("folder", type=_folder, metavar="FOLDER")
    _add_solutions_flag(parser, "included by default")
    options = parser.parse_args(words)
    print(f"Open {export_course(options.folder, options.solutions is not False)}")


def nbgrader(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """Lay the sheets out as an nbgrader course, with points for checks and for written answers."""
    from course_lib.course.marking import lay_out_course, vary

    parser.add_argument("folder", type=_folder, metavar="FOLDER")
    remark = "after you changed numbers in source/SHEET: expect what its model solution gives"
    parser.add_argument("--vary", metavar="SHEET", help=remark)
    options = parser.parse_args(words)
    folder, sheet = options.folder, options.vary or "01_si_model"
    if options.vary:
        varied = vary(folder, sheet)
        print(f"Tasks with answers of their own: {varied or 'none'}")
    else:
        for name in lay_out_course(folder):
            print(f"Kept {name}, which differs from the course's.")
    print(f"Next, in {folder.resolve()}: nbgrader generate_assignment {sheet}")


def refresh(parser: argparse.ArgumentParser, words: list[str]) -> None:
    """Re-run and tidy lectures/ and solutions/ of the current folder, and generate exercises/."""
    from course_lib.course.refresh import refresh as refresh_notebooks

    parser.add_argument("names", nargs="*", metavar="NN", help="such as 02; all if none")
    names = parser.parse_args(words).names
    if Path(workspace.MANIFEST).exists():
        raise ValueError("This is a student's folder, and refresh would overwrite its sheets")
    for path in refresh_notebooks(Path(), names):
        print(f"{path.as_posix()}  {path.stat().st_size // 1000} KB", flush=True)


def _folder(word: str) -> Path:
    return Path(word).expanduser()


def _add_solutions_flag(parser: argparse.ArgumentParser, remark: str) -> None:
    words = f"with or without the solutions; {remark}"
    parser.add_argument("--solutions", action=argparse.BooleanOptionalAction, help=words)


def _parse_with_server_options(
    parser: argparse.ArgumentParser, words: list[str]
) -> tuple[argparse.Namespace, list[str]]:
    for option in ("--port", "--ip"):  # named here so that their values are not taken for FOLDER
        parser.add_argument(option, help=argparse.SUPPRESS)
    options, passed_on = parser.parse_known_args(words)
    for word in passed_on:
        if word not in LAB_FLAGS and not (word.startswith("--") and "=" in word):
            parser.error(f"unknown argument {word!r}")
    passed_on += [f"--{name}={value}" for name in ("port", "ip") if (value := vars(options)[name])]
    return options, passed_on


def _launch(folder: Path, passed_on: list[str]) -> int:
    command = [
        *(sys.executable, "-m", "jupyterlab"),
        f"--LabApp.default_url=/lab/tree/{notebooks.WELCOME}",
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--ContentsManager.pre_save_hook={notebooks.__name__}.{notebooks.before_save.__name__}",
        *passed_on,
    ]
    return _serve(command, cwd=folder)


def _serve(command: list[str], **options: Any) -> int:
    sys.stdout.flush()
    with subprocess.Popen(command, **options) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        while server.returncode is None:
            with contextlib.suppress(KeyboardInterrupt):  # the server gets Ctrl+C too, and asks
                server.wait()
    return server.returncode


if __name__ == "__main__":
    sys.exit(main())
