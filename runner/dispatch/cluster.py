"""Starting a private Ray, or joining a cluster. Both change this process's environment."""

import logging
import os
import secrets
import site
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import psutil

import dapfsp
from dapfsp.errors import InputError
from runner.dispatch.capacity import local_memory
from runner.dispatch.enclosing_job import job_runtime_env
from runner.dispatch.tasks import WorkersLost
from runner.execute.process import REAL_HOME

_QUIET: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
_OBJECT_STORE_BYTES = 1_000_000_000

# Ray reads these when it is imported.
_ALWAYS = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", "RAY_USAGE_STATS_ENABLED": "0"}
# By default Ray lowers its workers' priority, and so the solvers', below any other program's.
_WORKERS = {"RAY_worker_niceness": "0"}
_EMBEDDED = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # listen on loopback only
    "RAY_AUTH_MODE": "token",  # other users of the machine can reach loopback
    "RAY_memory_monitor_refresh_ms": "0",  # it kills the newest task; we stop the guilty one
    "RAY_enable_metrics_collection": "0",
    # Keep the workers in this process's group, which is killed as a whole when the bench ends.
    "RAY_process_group_cleanup_enabled": "0",
}
# Each service is a Python process that takes a second to start, and ray.init has no switch for it.
_UNUSED_SERVICES = ("start_monitor", "start_log_monitor")
# This service would also ask the cloud providers' metadata servers where it is.
_PROBING_SERVICE = "start_api_server"


@contextmanager
def embedded_ray(cores: int, folder: str) -> Iterator[None]:
    """A private Ray on this machine that makes no connection off it. It writes in ``folder``."""
    memory = local_memory()
    # On a cluster's node or in a job, the variables in capitals describe that cluster: its address,
    # resources, database and job. Those in small letters only tune Ray, and are kept.
    for name in [name for name in os.environ if name.startswith("RAY_") and name.isupper()]:
        del os.environ[name]
    # With this file in its HOME, no part of Ray looks for a cloud.
    Path(folder, "ray_bootstrap_config.yaml").write_text("{}\n")
    home = {"HOME": folder, REAL_HOME: str(Path.home()), "PYTHONUSERBASE": site.getuserbase()}
    token = {"RAY_AUTH_TOKEN": secrets.token_hex(32)}
    os.environ.update(_ALWAYS | _EMBEDDED | _WORKERS | home | token)
    import ray

    try:
        with _kept_private():
            ray.init(
                "local",
                num_cpus=cores,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=min(_OBJECT_STORE_BYTES, psutil.virtual_memory().total // 10),
                _memory=memory,  # Ray would deduct the whole object store, which we hardly use
                _temp_dir=folder,
                **_QUIET,
            )
        yield
    finally:
        ray.shutdown()


@contextmanager
def _kept_private() -> Iterator[None]:
    """Switch off services by patching Ray. A release in which that fails must not be started."""
    import ray

    with ExitStack() as stack:
        try:
            stack.enter_context(patch(f"ray._private.node.Node.{_PROBING_SERVICE}"))
            private = not ray._private.ray_constants.ENABLE_RAY_CLUSTER
        except (ImportError, AttributeError):
            private = False
        if not private:
            raise WorkersLost(f"dapfsp cannot keep Ray {ray.__version__} off the network")
        for service in _UNUSED_SERVICES:
            with suppress(AttributeError):  # such a Ray only starts more slowly
                stack.enter_context(patch(f"ray._private.node.Node.{service}"))
        yield


@contextmanager
def existing_ray(address: str) -> Iterator[None]:
    """Join a cluster, whose workers then run this copy of the package."""
    _check_reachable(address)
    # Inside a job, Ray refuses a setting that the job has too, unless ours may replace it.
    os.environ.update(_ALWAYS, RAY_OVERRIDE_JOB_RUNTIME_ENV="1")
    import ray

    modules = [*code_folders(), *job_runtime_env().get("py_modules", [])]
    runtime_env = {"py_modules": modules, "excludes": ["__pycache__"], "env_vars": _WORKERS}
    try:
        try:
            ray.init(address, runtime_env=runtime_env, **_QUIET)
        except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
            raise InputError(
                f"cannot join the Ray cluster at {address}: {one_line(error)}"
            ) from None
        yield
    finally:
        ray.shutdown()


def code_folders() -> list[str]:
    """The folders of the packages ``dapfsp`` and ``runner``."""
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
