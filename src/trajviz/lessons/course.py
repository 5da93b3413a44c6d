"""A folder of lesson files."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from trajviz.lessons.lesson import Lesson
from trajviz.lessons.reading import MAX_LESSON_BYTES, parse_lesson

SHIPPED = Path(__file__).parent / "data"
FOLDER_VARIABLE = "TRAJVIZ_LESSONS"
MAX_LESSONS = 200


@dataclass(frozen=True)
class Course:
    """The sound lessons by their names in a link, in order. `files` names the file of each."""

    lessons: dict[str, Lesson]
    files: dict[str, str]
    faults: list[str]


def chosen_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or SHIPPED).expanduser()


def lesson_files(folder: Path) -> list[Path]:
    """The folder's TOML files in the order of their leading numbers, without the hidden ones that editors leave."""
    if not folder.is_dir():
        raise ValueError(f"the lessons must be in a folder, but there is no folder {folder}")
    paths = [path for path in folder.glob("[!.]*") if path.suffix.lower() == ".toml"]
    if not 1 <= len(paths) <= MAX_LESSONS:
        raise ValueError(f"the folder {folder} must hold 1 to {MAX_LESSONS} .toml files, got {len(paths)}")
    return sorted(paths, key=lambda path: (*_place_and_name(path), path.name))


def read_course(folder: Path) -> Course:
    """Read every file afresh. A faulty one is reported, and leaves the others usable."""
    course = Course({}, {}, [])
    for path in lesson_files(folder):
        name = _place_and_name(path)[1]
        try:
            if name in course.files:
                raise ValueError(f"its name in a link, {name}, is already that of {course.files[name]}")
            with path.open("rb") as file:
                course.lessons[name] = parse_lesson(file.read(MAX_LESSON_BYTES + 1))
            course.files[name] = path.name
        except (ValueError, OSError) as error:
            course.faults.append(f"{path.name}: {getattr(error, 'strerror', error)}")
    return course


def _place_and_name(path: Path) -> tuple[float, str]:
    """The number is no part of the name, so that a link outlasts a change of order."""
    match = re.fullmatch(r"(\d+)[-_ ]+(.+)", path.stem)
    return (float(match[1]), match[2]) if match else (float("inf"), path.stem)
