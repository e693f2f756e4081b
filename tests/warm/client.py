"""`client.py ADDRESS WORDS...` has the server do `python WORDS...`, and ends with its status."""

import marshal
import os
import socket
import sys

address, *words = sys.argv[1:]
if not words or (words[0].startswith("-") and words[0] != "-c"):
    os.execv(sys.executable, [sys.executable, *words])
with socket.socket(socket.AF_UNIX) as server:
    server.connect(address)
    socket.send_fds(server, [b"."], [0, 1, 2])
    server.sendall(marshal.dumps((words, os.getcwd(), dict(os.environ))))
    server.shutdown(socket.SHUT_WR)
    sys.exit(server.recv(1)[0])
