"""Start local jobs as forks of one process that has the library loaded, since loading it is most of a short job.

Snakemake runs a rule's script as `python script.py`. With the server's `prefix` in front of that, this file is run
instead: it hands the script, its folder, its environment and its streams to the server, and ends with the fork's
status. If there is no server, it runs the command itself. Every job pays for this file's imports, so those that only
the server or the run needs are made where they are used.
"""

import atexit
import gc
import json
import os
import select
import signal
import socket
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NoReturn

TURN_OFF = "STORMTAIL_NO_PRELOAD"  # with this environment variable set, each job is a new process
_STREAMS = (0, 1, 2)
_SERVE = "import sys; from stormtail.runtime.preload import serve; serve(int(sys.argv[1]))"

# Modules to import and functions to call. A name that is missing here costs only time.
_FOR_EVERY_JOB = ("snakemake.logging", "snakemake.iocontainers", "stormtail.runtime.job", "netCDF4")
_FOR_THE_CHAIN = (
    "stormtail.sea_states.reading",
    "stormtail.chain.tiles.split",
    "numba.core.registry:cpu_target.target_context.refresh",
    "stormtail.chain.in_memory",
)


class Server:
    """The preloaded process, as its run sees it. `prefix` is the words to put before a job's command."""

    def __init__(self, address: str) -> None:
        import subprocess

        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        with socket.create_server(address, family=socket.AF_UNIX, backlog=socket.SOMAXCONN) as listener:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _SERVE, str(listener.fileno())],
                bufsize=0,
                stdin=subprocess.PIPE,  # it closes when this process ends, even by a kill, and that ends the server
                pass_fds=[listener.fileno()],
                env=os.environ | one_thread,  # a fork would lose any threads that a library had started
            )
        self.prefix = [sys.executable, "-I", "-S", __file__, address]
        atexit.register(self.stop)

    def load(self, modules: Sequence[str]) -> None:
        """Have these modules imported too, in order, whenever no job is waiting."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(f"{' '.join(modules)} ".encode())

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()


@cache
def server() -> Server | None:
    """This process's server, which the first call starts. Only on Linux is it safe to fork one."""
    import shutil
    import tempfile

    if sys.platform != "linux" or os.environ.get(TURN_OFF):
        return None
    folder = tempfile.mkdtemp(prefix="stormtail-")  # which no other user can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        return Server(f"{folder}/jobs")
    except OSError:  # the path is too long for a socket, or the file system holds none
        return None


def serve(listening: int) -> NoReturn:
    """Fork for each job that is handed over, until the standard input closes. A job ends with its sender."""
    gc.disable()  # a collection would touch every object, and so make each fork copy them
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in _FOR_EVERY_JOB:
        _load(name)
    to_load = list(_FOR_THE_CHAIN)
    listener = socket.socket(fileno=listening)
    job_ended, on_job_end = socket.socketpair()
    on_job_end.setblocking(False)
    signal.set_wakeup_fd(on_job_end.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    senders: dict[int, socket.socket] = {}  # by the process ID of the job
    while True:
        watched: list[Any] = [sys.stdin, listener, job_ended, *senders.values()]
        ready, _, _ = select.select(watched, [], [], 0 if to_load else None)
        if job_ended in ready:
            job_ended.recv(4096)
        if sys.stdin in ready:
            if not (names := os.read(sys.stdin.fileno(), 65536)):
                _end(senders, os.path.dirname(listener.getsockname()))  # noqa: PTH120
            to_load += names.decode().split()
        for job, sender in list(senders.items()):
            if sender in ready:  # it sends nothing after its job, so it has gone
                os.kill(job, signal.SIGKILL)
            is_done, status = os.waitpid(job, 0 if sender in ready else os.WNOHANG)
            if is_done:
                code = os.waitstatus_to_exitcode(status)
                with senders.pop(job), suppress(OSError):
                    sender.sendall(bytes([code if code >= 0 else 128 - code]))
        if listener in ready:
            sender, _ = listener.accept()
            try:
                senders[_fork(sender, [listener, job_ended, on_job_end, *senders.values()])] = sender
            except (OSError, ValueError):  # there is no memory for a fork, or the sender was killed as it wrote
                sender.close()
        elif to_load and not ready:
            _load(to_load.pop(0))


def _load(name: str) -> None:
    from pkgutil import resolve_name

    with suppress(Exception):  # the job that needs it will say what is wrong with it
        if callable(found := resolve_name(name)):
            found()


def _end(jobs: Iterable[int], folder: str) -> NoReturn:
    """Leave nothing behind a run that was killed."""
    import shutil

    for job in jobs:
        os.kill(job, signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _fork(sender: socket.socket, others: Sequence[socket.socket]) -> int:
    """Take a job from its sender, start it in a fork that has none of the server's sockets, and give its process ID."""
    _, streams, _, _ = socket.recv_fds(sender, 1, len(_STREAMS))
    try:
        with sender.makefile("rb") as request:
            script, folder, environment = json.loads(request.readline())
        gc.freeze()
        if job := os.fork():
            return job
        try:
            signal.set_wakeup_fd(-1)
            for each in (sender, *others):
                each.close()
            for given, own in zip(streams, _STREAMS, strict=True):
                os.dup2(given, own)
            os.chdir(folder)
            os.environ.clear()
            os.environ.update(environment)
            os._exit(_run(script))
        finally:
            os._exit(1)  # a fork must never return to the server's loop
    finally:
        for stream in streams:
            os.close(stream)


def _run(script: str) -> int:
    """Run a script as a new Python would, and give its exit status."""
    import tempfile
    import traceback

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.enable()
    tempfile.tempdir = None  # the job may have a temporary folder of its own
    sys.argv = [script]
    status = 0
    with open(script, "rb") as source:  # noqa: PTH123  # it stays open, so that a benchmark can tell which job this is
        try:
            exec(compile(source.read(), script, "exec"), {"__name__": "__main__", "__file__": script})
        except SystemExit as stop:
            status = int(stop.code not in (None, 0))
        except KeyboardInterrupt:
            status = 128 + signal.SIGINT
        except BaseException:
            traceback.print_exc()
            status = 1
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    return status


def hand_over(address: str, command: list[str]) -> int:
    """Have the server run the script of `python script.py`, and give its exit status. Run any other command here."""
    with socket.socket(socket.AF_UNIX) as server:
        if len(command) != 2 or command[0] != sys.executable or server.connect_ex(address):
            import subprocess

            return subprocess.call(command)
        with suppress(OSError, IndexError, KeyboardInterrupt):  # the run, or the server, was stopped
            socket.send_fds(server, [b"\0"], _STREAMS)
            server.sendall(f"{json.dumps([command[1], os.getcwd(), dict(os.environ)])}\n".encode())  # noqa: PTH109
            return server.recv(1)[0]
    return 1


if __name__ == "__main__":
    sys.exit(hand_over(sys.argv[1], sys.argv[2:]))
