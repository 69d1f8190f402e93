"""Prints the seconds that Mininet takes to start and stop a graph.

Its arguments are a count of hosts, then links like 0-1.
"""
import sys
import time

from mininet.net import Mininet  # type: ignore  # it has no types

began = time.monotonic()
net = Mininet(controller=None)
try:
    hosts = [net.addHost(f"r{i}") for i in range(int(sys.argv[1]))]
    for link in sys.argv[2:]:
        net.addLink(*(hosts[int(end)] for end in link.split("-")))
    net.start()
finally:
    net.stop()
print(time.monotonic() - began)
