"""`trajviz lessons`: copy the lessons to a folder, check that folder, and serve it."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from trajviz.cli import serve
from trajviz.io.atomic import write_atomically


def register(subparsers: Any) -> None:
    description = "Teach from lessons of your own."
    parser = subparsers.add_parser("lessons", help="copy, check and serve lesson files", description=description)
    actions = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    actions.add_parser("copy", help="copy the built-in lessons to a folder").set_defaults(run=copy)
    actions.add_parser("check", help="check a folder's files, and their claims").set_defaults(run=check)
    serve.register(actions)
    actions.choices["serve"].set_defaults(run=serve_folder, first="lessons")
    for action in actions.choices.values():
        action.add_argument("folder", type=lambda text: Path(text).expanduser(), help="the folder of lesson files")


def copy(options: argparse.Namespace) -> None:
    # The lessons are imported on use, so that the other commands start without Panel.
    from trajviz.lessons.course import SHIPPED, lesson_files

    targets = {options.folder / source.name: source for source in lesson_files(SHIPPED)}
    if taken := [target for target in targets if os.path.lexists(target)]:
        raise ValueError(f"nothing was copied, because {taken[0]} exists and may hold your edits")
    options.folder.mkdir(parents=True, exist_ok=True)
    for target, source in targets.items():
        write_atomically(target, source.read_bytes())
    print(f"Copied {len(targets)} lessons to {options.folder}")


def check(options: argparse.Namespace) -> int:
    from trajviz.lessons.course import read_course

    course = read_course(options.folder)
    failed = _report(course.faults)
    for name, lesson in course.lessons.items():
        if _report([f"{course.files[name]}: {problem}" for problem in lesson.problems()]):
            failed = True
        else:
            print(f"{course.files[name]}: sound, with {len(lesson.claims)} claims checked", flush=True)
    return int(failed)


def serve_folder(options: argparse.Namespace) -> int:
    from trajviz.lessons.course import FOLDER_VARIABLE, read_course

    if _report(read_course(options.folder).faults):
        return 1
    os.environ[FOLDER_VARIABLE] = str(options.folder.resolve())
    serve.serve(options)
    return 0


def _report(problems: list[str]) -> bool:
    for problem in problems:
        print(problem, file=sys.stderr, flush=True)
    return bool(problems)
