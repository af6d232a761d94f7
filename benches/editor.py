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


def exchange(server: Any, method: str, params: object, **more: object) -> Any:
    """Sends one message, and unless it is `initialized` waits for one."""
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
    server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    server.stdin.flush()
    if method != "initialized":
        length = int(server.stdout.readline().split()[1])
        return json.loads(server.stdout.read(length + 2))
    return None


def main() -> None:
    pipe, text, edits, checks = subprocess.PIPE, model(1000, False), [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([ROSWRIGHT, "lsp"], stdin=pipe, stdout=pipe) as server,
    ):
        file = Path(folder, "model/large.rw")
        file.parent.mkdir()
        file.write_text(text)
        exchange(server, "initialize", {"capabilities": {}}, id=1)
        exchange(server, "initialized", {})
        for turn in range(15):
            start, change = time.perf_counter(), {"text": text.replace("delay < 60 s", "delay < 1 us", turn % 2)}
            answer = exchange(
                server, "textDocument/didChange", {"textDocument": {"uri": file.as_uri()}, "contentChanges": [change]}
            )
            edits.append(time.perf_counter() - start)
            assert sum(own["severity"] == 1 for own in answer["params"]["diagnostics"]) == turn % 2
            time.sleep(0.1)
            checks.append(once([ROSWRIGHT, "check", file]).seconds)
    edit, check = statistics.median(edits), statistics.median(checks)
    print(f"{1e3 * edit:.0f} ms against {1e3 * check:.0f} ms: {edit / check:.2f} times (target: 1.5)")


if __name__ == "__main__":
    main()
