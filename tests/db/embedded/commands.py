"""Other programs that ask for the embedded server."""

import subprocess
import sys


def start_command():
    """A running program that prints the embedded server's URL."""
    program = "from cold.db.embedded import server as embedded; print(embedded.dsn())"
    return subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True)
