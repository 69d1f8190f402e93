"""Carries messages along a line of routers.

Its argument is Python that runs first on each event. That code sees the event
as e, and sets handled to keep the usual answer from following.
"""
import json
import sys


def say(**action):
    print(json.dumps(action), flush=True)


def ask(**action):
    say(**action)
    return json.loads(sys.stdin.readline())


def forward(message):
    if message["destination"] == start["router"]:
        say(do="deliver", message=message)
    else:
        say(do="send", to=start["neighbours"][-1], packet=message)


described = {"name": "relay", "claims": ["liveness", "safety"]}
start = {}
first = compile(sys.argv[1], "first", "exec")
for line in sys.stdin:
    e = json.loads(line)
    event = e["event"]
    if event == "start":
        start = e
    handled = False
    exec(first)
    if handled:
        continue
    if event == "hello":
        say(do="describe", **described)
    elif event == "accept":
        forward(e["message"])
    elif event == "packet":
        forward(e["packet"])
    say(do="done")
