"""Hosts on one Linux machine: network namespaces, joined by a switch that delays every packet.

The switch is a thread on TUN devices, so it needs root but not the kernel's netem. No host has a
route to anything but the others.
"""

import os
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter, deque
from contextlib import ExitStack, suppress

HOST = """
import fcntl, os, socket, struct, subprocess, sys
device = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(device, 0x400454CA, struct.pack("16sH22x", b"wire", 0x1001))  # bare IP packets
address = f"address add {sys.argv[1]}/24 dev wire"
for words in "link set lo up", address, "link set wire mtu 9000 up":
    subprocess.run(["ip", *words.split()], check=True)
switch = socket.socket(fileno=0)
socket.send_fds(switch, [b"."], [device])
switch.recv(1)
"""


class Network(ExitStack):
    """All that it has started ends with the `with` block."""

    def __init__(self, names, delay):
        super().__init__()
        self.addresses = {name: f"10.9.0.{number}" for number, name in enumerate(names, 1)}
        self.cut_off = set()
        self.carried = Counter()  # bytes, by sender and receiver
        self._delay, self._holders, self._devices = delay, {}, {}
        self._closed = threading.Event()

    def __enter__(self):
        for name, address in self.addresses.items():
            ours, theirs = socket.socketpair()
            with theirs:
                command = ["unshare", "--net", sys.executable, "-S", "-c", HOST, address]
                self._holders[name] = subprocess.Popen(command, stdin=theirs)
            self.callback(self._holders[name].wait)
            if not (devices := socket.recv_fds(self.enter_context(ours), 1, 1)[1]):
                self.close()
                raise SystemExit("This needs root, /dev/net/tun, unshare and ip.")
            self._devices[name] = devices[0]
            self.callback(os.close, devices[0])
        switch = threading.Thread(target=self._switch)
        switch.start()
        self.callback(switch.join)
        self.callback(self._closed.set)
        return self

    def start(self, host, command, **options):
        inside = ["nsenter", "--net", f"--target={self._holders[host].pid}"]
        process = subprocess.Popen([*inside, *map(str, command)], start_new_session=True, **options)
        self.callback(_end, process)
        return process

    def _switch(self):
        names = {socket.inet_aton(address): name for name, address in self.addresses.items()}
        under_way = deque()
        with selectors.SelectSelector() as wires:
            for name, device in self._devices.items():
                wires.register(device, selectors.EVENT_READ, name)
            while not self._closed.is_set():
                pause = under_way[0][0] - time.monotonic() if under_way else 0.1
                for wire, _ in wires.select(pause):
                    packet = os.read(wire.fd, 65536)
                    receiver = names.get(packet[16:20]) if packet[0] >> 4 == 4 else None
                    if receiver and not self.cut_off & {wire.data, receiver}:
                        self.carried[wire.data, receiver] += len(packet)
                        under_way.append((time.monotonic() + self._delay, receiver, packet))
                while under_way and under_way[0][0] <= time.monotonic():
                    _, receiver, packet = under_way.popleft()
                    os.write(self._devices[receiver], packet)


def _end(process):
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
