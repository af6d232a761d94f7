"""From an edit of a model with 1,000 nodes to its diagnostics, against `check`."""

import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from check import model
from measure import ROSWRIGHT, once


def send(server: Any, method: str, params: object, **more: object) -> None:
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
    server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.stdin.flush()


def receive(server: Any) -> Any:
    length = int(server.stdout.readline().split()[1])
    # The two more bytes are the empty line after the header.
    return json.loads(server.stdout.read(length + 2))


def main() -> None:
    text = model(1000, one_topic=False)
    edit_seconds = []
    check_seconds = []

    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([ROSWRIGHT, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server,
    ):
        file = Path(folder, "model/large.rw")
        file.parent.mkdir()
        file.write_text(text)

        send(server, "initialize", {"capabilities": {}}, id=1)
        receive(server)
        send(server, "initialized", {})

        for turn in range(15):
            # Every second edit breaks one path, which shows that the answer belongs to this edit.
            errors = turn % 2
            start = time.perf_counter()
            change = {"text": text.replace("delay < 60 s", "delay < 1 us", errors)}
            send(server, "textDocument/didChange", {"textDocument": {"uri": file.as_uri()}, "contentChanges": [change]})
            diagnostics = receive(server)["params"]["diagnostics"]
            edit_seconds.append(time.perf_counter() - start)
            assert sum(diagnostic["severity"] == 1 for diagnostic in diagnostics) == errors

            time.sleep(0.1)
            check_seconds.append(once([ROSWRIGHT, "check", file]).seconds)

    edit = statistics.median(edit_seconds)
    check = statistics.median(check_seconds)
    print(f"{1e3 * edit:.0f} ms against {1e3 * check:.0f} ms: {edit / check:.2f} times (target: 1.5)")


if __name__ == "__main__":
    main()
