"""The Ray job in which this process runs, if it does, as after ``ray job submit`` or on KubeRay."""

import json
import os
from pathlib import Path
from typing import Any

from runner.messages import notify, warning

_SETTINGS = "RAY_JOB_CONFIG_JSON_ENV_VAR"
_WORKING_COPIES = "working_dir_files"  # the folder in which Ray unpacks a job's `working_dir`


def job_runtime_env() -> dict[str, Any]:
    """The files, packages and variables that the job was submitted with. Empty outside a job."""
    return json.loads(os.environ.get(_SETTINGS, "{}")).get("runtime_env") or {}


def advise_within_job(out: str, *, local: bool) -> None:
    """Inside a job, say so if the bench leaves the cluster idle, or if its results will be lost."""
    if _SETTINGS not in os.environ:
        return
    if local:
        notify("note: this Ray job uses only its own machine. --address auto uses the cluster.")
    if "://" not in out and _WORKING_COPIES in Path(out).expanduser().resolve().parts:
        warning(
            f"the results folder {out} is in the job's working directory, which Ray deletes. "
            "Give --out an absolute path or an s3:// address."
        )
