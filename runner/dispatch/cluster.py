"""Starting an embedded Ray, or joining a cluster."""

import logging
import os
import secrets
import signal
import site
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import dapfsp
from dapfsp.errors import InputError
from runner.execute.process import REAL_HOME

_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
_OBJECT_STORE_BYTES = 1_000_000_000
_LONGEST_BASE_BYTES = 25  # Ray's sockets lie below it, and a socket's path is short

# Ray reads these when it is imported.
_ALWAYS = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", "RAY_USAGE_STATS_ENABLED": "0"}
# By default Ray lowers its workers' priority, and so the solvers', below any other program's.
_WORKERS = {"RAY_worker_niceness": "0"}
_EMBEDDED = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # listen on loopback only
    "RAY_AUTH_MODE": "token",  # other users of the machine can reach loopback
    "RAY_memory_monitor_refresh_ms": "0",  # it kills the newest task; we stop the guilty one
    "RAY_enable_metrics_collection": "0",
}
_UNUSED_SERVICES = ("start_api_server", "start_monitor", "start_log_monitor")


@contextmanager
def embedded_ray(cores: int) -> Iterator[None]:
    """A private Ray on this machine that makes no connection off it."""
    os.environ.update(_ALWAYS | _EMBEDDED | _WORKERS | {"RAY_AUTH_TOKEN": secrets.token_hex(32)})
    import ray

    with ExitStack() as cleanup:
        home = cleanup.enter_context(_session_folder())
        cleanup.callback(ray.shutdown)
        # Without this file in its HOME, Ray asks the cloud providers' metadata servers where it is.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        stand_in = {"HOME": home, REAL_HOME: str(Path.home()), "PYTHONUSERBASE": site.getuserbase()}
        with _environment(stand_in), _signals_kept(), redirect_stdout(sys.stderr):
            _start(cores, home)
        yield


def _start(cores: int, folder: str) -> None:
    import psutil
    import ray

    with ExitStack() as stack:
        # Each is a Python process that takes a second to start, and ray.init has no switch for it.
        for service in _UNUSED_SERVICES:
            with suppress(ImportError, AttributeError):  # another Ray only starts more slowly
                stack.enter_context(patch(f"ray._private.node.Node.{service}"))
        try:
            ray.init(
                "local",
                num_cpus=cores,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=min(_OBJECT_STORE_BYTES, psutil.virtual_memory().total // 10),
                _temp_dir=folder,
                **_QUIET,
            )
        except Exception as error:  # a plain one, if the machine is too busy
            raise OSError(f"Ray did not start: {one_line(error)}") from None


@contextmanager
def _signals_kept() -> Iterator[None]:
    """Leave it to our own handlers to stop a Ray that is started in the block.

    Ray's handler of SIGTERM would print a stack and abort. Its processes inherit the blocked
    SIGHUP, and so outlive a closing terminal until the finished runs are stored.
    """
    on_sigterm = signal.getsignal(signal.SIGTERM)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, on_sigterm)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def _session_folder() -> Iterator[str]:
    base = tempfile.gettempdir()
    if len(os.fsencode(base)) > _LONGEST_BASE_BYTES:
        base = "/tmp"
    command = [sys.executable, "-P", str(Path(__file__).with_name("janitor.py"))]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as janitor:
        assert janitor.stdin is not None
        folder = tempfile.mkdtemp("", "ray", base)
        janitor.stdin.write(os.fsencode(folder))
        janitor.stdin.flush()
        yield folder


@contextmanager
def existing_ray(address: str, *, ship_code: bool) -> Iterator[None]:
    """Join a cluster. With ``ship_code`` its workers run this copy of the package."""
    _check_reachable(address)
    os.environ.update(_ALWAYS)
    import ray

    shipped = {"py_modules": code_folders(), "excludes": ["__pycache__"]} if ship_code else {}
    try:
        try:
            with _signals_kept(), redirect_stdout(sys.stderr):
                ray.init(address, runtime_env=shipped | {"env_vars": _WORKERS}, **_QUIET)
        except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
            raise InputError(
                f"cannot join the Ray cluster at {address}: {one_line(error)}"
            ) from None
        yield
    finally:
        ray.shutdown()


def code_folders() -> list[str]:
    """The two packages."""
    return [dapfsp.__path__[0], str(Path(__file__).parent.parent)]


def one_line(error: BaseException) -> str:
    """One of Ray's long messages, cut to fit a line."""
    text = str(error).strip()
    return " ".join((text.splitlines()[-1] if "Traceback" in text else text).split())[:400]


def _check_reachable(address: str) -> None:
    """Fail at once where Ray would go on trying for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        port = parts.port or (10001 if parts.scheme == "ray" else None)
        if parts.scheme not in ("", "ray") or not parts.hostname or port is None:
            raise ValueError
        socket.create_connection((parts.hostname, port), timeout=10).close()
    except ValueError:
        raise InputError(
            f"--address must be auto, HOST:PORT or ray://HOST:PORT, not {address!r} "
            "(an http:// address is for runner submit)"
        ) from None
    except OSError as error:
        raise InputError(f"no Ray cluster answers at {address}: {error}") from None


@contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
