"""Steps forked from one process that has the libraries loaded already.

Importing NumPy, pyarrow and matplotlib takes longer than most steps do. So the launcher starts this server beside
Snakemake, and `ssaflow step` hands its work over. Without a server, as on a cluster, a step simply runs by itself.
"""

import json
import os
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

# The environment variables that tell a step where the server listens, and which steps it takes.
_ADDRESS = "SSAFLOW_WARM_SOCKET"
_STEPS = "SSAFLOW_WARM_STEPS"
_PRELOADED = (
    # pyarrow imports it for its first array, in every step and worker.
    "pandas",
    "scipy.ndimage",
    "ssaflow.pipeline.steps.analysis",
    "ssaflow.pipeline.steps.derivatives",
    "ssaflow.pipeline.steps.results",
    "ssaflow.report.dataset",
    "ssaflow.results.splicing",
    "ssaflow.sources.tables.read",
)


@contextmanager
def serving(steps: Sequence[str]) -> Iterator[dict[str, str]]:
    """Run the server during the block. Yields the variables that lead these steps to it."""
    import subprocess
    import tempfile

    # Only the owner can enter a temporary folder, so no other user can reach the socket.
    with tempfile.TemporaryDirectory(prefix="ssaflow-") as folder, socket.socket(socket.AF_UNIX) as listener:
        address = f"{folder}/steps"
        # macOS's libraries do not survive a fork, and a socket's path has a short limit.
        if not steps or sys.platform != "linux" or len(os.fsencode(address)) > 100:
            yield {}
            return
        listener.bind(address)
        listener.listen(128)
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
        # The server ends when its input does, so it cannot outlive a killed launcher.
        with subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()]) as server:
            listener.close()
            yield {_ADDRESS: address, _STEPS: " ".join(steps)}
            server.terminate()


def delegate(arguments: Sequence[str]) -> int | None:
    """The step's exit status; or None if no server takes it."""
    if not arguments or arguments[0] not in os.environ.get(_STEPS, "").split():
        return None
    request = {"arguments": list(arguments), "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[_ADDRESS])
            socket.send_fds(connection, [b"\n"], [1, 2])
            connection.sendall(json.dumps(request).encode() + b"\n")
            answer = connection.makefile().readline()
        except OSError:
            return None
    return int(answer) if answer else None


def preload() -> None:
    import gc
    from importlib import import_module

    from ssaflow.base.installation import installed_versions
    from ssaflow.pipeline.steps.runner import tune_process

    tune_process()
    for module in _PRELOADED:
        import_module(module)
    installed_versions()
    # A step then neither searches nor copies what was imported.
    gc.freeze()


def _serve(listener: socket.socket) -> None:
    import select
    import signal

    # Ctrl-C is for the launcher and the steps to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    preload()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                listener.close()
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                with suppress(OSError, ValueError):
                    _supervise(connection)
                os._exit(0)


def _supervise(connection: socket.socket) -> None:
    """Run one step, report how it ended, and end it if Snakemake ends its caller."""
    import multiprocessing
    from multiprocessing.connection import wait

    streams = socket.recv_fds(connection, 1, 2)[1]
    request = json.loads(connection.makefile().readline())
    worker = multiprocessing.get_context("fork").Process(target=_work, args=(request, streams))
    worker.start()
    while worker.is_alive():
        if connection in wait([connection, worker.sentinel], timeout=1):
            worker.terminate()
            worker.join(timeout=3)
            worker.kill()
            worker.join()
    status = worker.exitcode or 0
    connection.sendall(f"{status if status >= 0 else 128 - status}\n".encode())


def _work(request: dict[str, Any], streams: list[int]) -> None:
    import signal

    from ssaflow.pipeline.steps.runner import run_step

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    for number_of_stream, stream in enumerate(streams, start=1):
        os.dup2(stream, number_of_stream)
    os.chdir(request["folder"])
    os.environ.update(request["environment"])
    sys.exit(run_step(request["arguments"]))


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
