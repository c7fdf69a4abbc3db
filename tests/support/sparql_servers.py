"""Real SPARQL servers on loopback, each with an empty database."""

import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from support.helpers import program

MOST_ROWS = 2000
_VIRTUOSO = """[Database]
DatabaseFile = v.db
ErrorLogFile = v.log
LockFile = v.lck
TransactionFile = v.trx
xa_persistent_file = v.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = t.db
TransactionFile = t.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
NumberOfBuffers = 40000
[HTTPServer]
ServerPort = 127.0.0.1:{port}
ServerThreads = 10
[SPARQL]
ResultSetMaxRows = {rows}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def _running(command, folder, url):
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "output").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        while True:
            assert process.poll() is None, (folder / "output").read_text()
            with suppress(httpx.TransportError):
                httpx.get(url, trust_env=False)
                break
            time.sleep(0.1)
        yield url
    finally:
        process.kill()
        process.wait()


def oxigraph(folder):
    command, port = shutil.which("oxigraph", path=Path(sys.executable).parent) or program("oxigraph"), free_port()
    return _running(
        [command, "serve", "--location", "db", "--bind", f"127.0.0.1:{port}"], folder, f"http://127.0.0.1:{port}"
    )


def virtuoso(folder):
    """It takes Digest credentials, a new database's own, and gives at most MOST_ROWS rows an answer."""
    command, port = program("virtuoso-t"), free_port()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "v.ini").write_text(_VIRTUOSO.format(sql=free_port(), port=port, rows=MOST_ROWS))
    return _running([command, "+foreground", "+configfile", "v.ini"], folder, f"http://dba:dba@127.0.0.1:{port}/sparql")
