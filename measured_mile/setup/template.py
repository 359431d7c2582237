"""`mile init`: a trial file that explains itself."""

import shlex
from importlib.resources import files
from pathlib import Path

import tomlkit

from measured_mile.folder import TRIAL_FILE, Folder
from reduction.errors import InputError


def write_template(path: Path) -> None:
    folder = Folder(path.parent if path.name == TRIAL_FILE else path)
    name = "".join(filter(str.isprintable, folder.path.resolve().name)) or "Trial"
    text = (files(__package__) / "template.toml").read_text("utf-8").replace('"NAME"', tomlkit.string(name).as_string())
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        with folder.trial_file.open("x", encoding="utf-8") as file:
            file.write(text)
    except (FileExistsError, NotADirectoryError):
        taken = folder.trial_file if folder.trial_file.exists() else folder.path
        raise InputError(f"{taken} is in the way, and is left as it is; name a new folder") from None
    print(
        f"Wrote {folder.trial_file}. Describe the instruments in it, then: mile check {shlex.quote(str(folder.path))}"
    )
