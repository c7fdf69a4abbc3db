"""Sets up .venv with the pinned versions and runs the demo or the tests. It needs only Python 3.11 or later.

python bootstrap.py demo
python bootstrap.py test [--slow] [pytest's options]
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
MEMORY_DISK = Path("/dev/shm")
TASKS = {  # many tests wait for a server, so there is one worker more than there are cores
    "demo": (".", ["-m", "kg", "demo", "--out", "demo"]),
    "test": (".[test]", ["-m", "pytest", "-n", str(min((os.cpu_count() or 1) + 1, 6)), "--dist", "loadgroup"]),
}


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in TASKS or sys.version_info < (3, 11):
        print(__doc__, file=sys.stderr)
        return 2
    package, command = TASKS[arguments[0]]
    python = str(SCRIPTS / "python")
    if not any(SCRIPTS.glob("pip*")):
        venv.create(SCRIPTS.parent, with_pip=True)
    print("Installing into .venv ...", file=sys.stderr)
    install = [python, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-c", "constraints.txt"]
    status = subprocess.call([*install, "-e", package], cwd=ROOT)
    if arguments[0] == "test" and MEMORY_DISK.is_dir() and shutil.disk_usage(MEMORY_DISK).free > 12 << 30:
        os.environ.setdefault("TMPDIR", str(MEMORY_DISK))  # the tests make a thousand stores, which wait for a disk
    status = status or subprocess.call([python, *command, *arguments[1:]], cwd=ROOT)
    if not status and arguments[0] == "demo":
        activate = "source .venv/bin/activate"
        if os.name == "nt":  # PowerShell runs no Activate.ps1 unless it is allowed to
            activate = f'\n  cmd:         .venv\\Scripts\\activate\n  PowerShell:  $env:Path = "{SCRIPTS};$env:Path"'
        print(f"\nTo have the kg command in this terminal: {activate}")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
