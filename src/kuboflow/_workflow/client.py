"""Has `server.py` run a job, and waits for it: client.py SOCKET JOB [ARGUMENT ...]

It is run as a bare script with no site packages, and so starts in a hundredth of a second.
"""

import json
import os
import signal
import socket
import sys

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(sys.argv[1])
        except OSError:
            alone = [sys.executable, "-P", "-m", "kuboflow._workflow.jobs", *sys.argv[2:]]
            os.execv(sys.executable, alone)
        socket.send_fds(server, [json.dumps(sys.argv[2:]).encode()], [0, 1, 2])
        status = server.recv(1)
    sys.exit(status[0] if status else "kuboflow: the job was killed; is memory short?")
