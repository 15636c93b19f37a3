"""All that differs between Linux, macOS and Windows."""

import sys

WINDOWS = sys.platform == "win32"
