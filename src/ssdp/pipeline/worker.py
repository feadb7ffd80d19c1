"""A run's worker: a process that imports the library once, and forks for each job.

Importing takes longer than most jobs do. A fork starts with that done, and still has memory of its
own, so no job can affect another. On a cluster, and off Linux, each script does its own job.
"""

import atexit
import gc
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from functools import cache
from importlib import import_module
from select import select
from typing import Any, NoReturn

from ssdp.pipeline.script import ONE_BLAS_THREAD, WORKER, attempt
from ssdp.pipeline.stages import STAGES
from ssdp.source import dependencies


def start_worker() -> None:
    """Start a worker for this process's scripts, if one can be had. It ends with this process."""
    if sys.platform != "linux":  # elsewhere the system's own libraries do not survive a fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="ssdp-")  # which no other user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := os.path.join(folder, "worker"))
        listener.listen(socket.SOMAXCONN)
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | ONE_BLAS_THREAD,
        )
        atexit.register(worker.communicate)  # which closes its input, and waits for it
        os.environ[WORKER] = address


def serve(listener: socket.socket) -> None:
    """Fork for each request, until standard input closes."""
    gc.disable()  # it would search the imports' objects again and again, and find no garbage
    running: set[int] = set()
    while sys.stdin not in select([listener, sys.stdin], [], [])[0]:
        running = {pid for pid in running if not os.waitpid(pid, os.WNOHANG)[0]}
        connection, _ = listener.accept()
        with connection, connection.makefile("rb") as stream:
            if not (line := stream.readline()).endswith(b"\n"):
                continue
            request = json.loads(line)
            _prepare(request["task"]["stage"])
            if (pid := os.fork()) == 0:
                listener.close()
                _do_job(connection, request)
            running.add(pid)
    for pid in running:  # so that their time counts as the run's
        os.waitpid(pid, 0)


@cache
def _prepare(stage: str) -> None:
    """Do once what each job of a stage would do first."""
    for module in ("netCDF4", *dependencies([STAGES[stage]])):
        import_module(module)
    if numba := sys.modules.get("numba"):
        numba.njit(lambda: None)()  # it loads most of itself on the first call of any kernel
    gc.freeze()


def _do_job(script: socket.socket, request: dict[str, Any]) -> NoReturn:
    status = 1
    try:
        gc.enable()
        script.sendall(b"\0")
        threading.Thread(target=_end_with, args=[script], daemon=True).start()
        status = attempt(**request)
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            script.sendall(bytes([status]))
        os._exit(status)


def _end_with(script: socket.socket) -> None:
    """Snakemake stops a job by killing its script, which closes the connection."""
    with suppress(OSError):
        script.recv(1)
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # without taking the imports apart, which the run would wait for
