"""A real `kg serve` on loopback."""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx


@contextmanager
def serving(*arguments):
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as file:
        process = subprocess.Popen([sys.executable, "-m", "kg", *map(str, arguments), "--port", "0"], stderr=file)
        try:
            while not (found := re.search(r"(http://\S+)/ ", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.05)
            with httpx.Client(base_url=found[1], timeout=120, trust_env=False) as client:
                client.url, client.process = found[1], process
                yield client
        finally:
            process.terminate()
            process.wait(30)
        assert "Traceback" not in log.read_text()
