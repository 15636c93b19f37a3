"""Where a job starts on the head node."""

import pickle
import sys
from pathlib import Path

from dapfsp.errors import InputError
from runner.messages import notify

CALL_FILE = "call.pickle"


def main() -> int:
    """Make the call that was shipped with the job."""
    try:
        return int(pickle.loads(Path(CALL_FILE).read_bytes())())
    except InputError as error:
        notify(f"error: {error}")
        return 2


if __name__ == "__main__":
    sys.exit(main())
