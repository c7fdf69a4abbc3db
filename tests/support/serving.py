"""A real `kg serve` on loopback, and a browser."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import httpx
from playwright.sync_api import Locator, sync_playwright

from support.helpers import program


@contextmanager
def serving(*arguments):
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as file:
        command = [sys.executable, "-m", "kg", *map(str, arguments), "--port", "0"]
        process = subprocess.Popen(command, stdout=file, stderr=file)
        try:
            while not (found := re.search(r"(http://\S+)/ ", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.05)
            with httpx.Client(base_url=found[1], timeout=120, trust_env=False) as client:
                client.url, client.process, client.said = found[1], process, log.read_text()
                yield client
        finally:
            process.terminate()
            process.wait(30)
        assert "Traceback" not in log.read_text()


@contextmanager
def browser(server, expected=()):
    """A page that must end with no request beyond the server, and no console error but the `expected` statuses."""
    faults, click = [], Locator.click

    def click_and_wait(locator, **options):  # or the last row may be the last that has arrived
        click(locator, **options)
        locator.page.wait_for_load_state()

    with sync_playwright() as playwright, patch.object(Locator, "click", click_and_wait):
        chromium = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or program("chromium"))
        page = chromium.new_page(base_url=server.url)
        page.set_default_timeout(90_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith((server.url, "data:")) or faults.append(request.url))
        yield page
        chromium.close()
    assert [fault for fault in faults if not any(f"status of {status}" in str(fault) for status in expected)] == []
