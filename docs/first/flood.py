import json
import sys


def act(**action: object) -> None:
    print(json.dumps(action), flush=True)


for line in sys.stdin:
    event = json.loads(line)
    if event["event"] == "hello":
        act(do="describe", name="mine", claims=["liveness", "safety"])
    elif event["event"] == "start":
        me, neighbours = event["router"], event["neighbours"]
        seen: set[str] = set()
    else:  # a message from the application, or one from a neighbour
        message = event.get("message") or event["packet"]
        if message["id"] not in seen:
            seen.add(message["id"])
            if message["destination"] == me:
                act(do="deliver", message=message)
            else:
                for neighbour in neighbours:
                    act(do="send", to=neighbour, packet=message)
    act(do="done")
