"""Where a job starts on the head node."""

import sys

from dapfsp.errors import InputError
from runner.messages import notify
from runner.remote.upload import unpack

CALL_FILE = "call.pickle.gz"


def main() -> int:
    """Make the call that was shipped with the job."""
    try:
        return int(unpack(CALL_FILE)())
    except InputError as error:
        notify(f"error: {error}")
        return 2


if __name__ == "__main__":
    sys.exit(main())
