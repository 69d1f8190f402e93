"""Three small protocols. The arguments name one, and a bug to plant in it.

Like a beginner's, they take the keys and types of a packet on trust.
"""
import json
import sys

protocol, bug = sys.argv[1:]


def say(**action):
    print(json.dumps(action))


def ask(**action):
    print(json.dumps(action), flush=True)
    return json.loads(sys.stdin.readline())


def sign(text):
    return ask(do="sign", text=text)["signature"]


def verify(author, text, signature):
    answer = ask(do="verify", author=author, text=text, signature=signature)
    return answer["valid"]


def text_of(message):
    keys = ["id", "source", "destination", "payload"]
    return " ".join(message[key] for key in keys if bug != "without-" + key)


class Flood:
    """Each router passes each genuine message on, once."""

    described = {"proactive": False}

    def __init__(self, start):
        self.start = start
        self.me = start["router"]
        self.seen = set()
        self.delivered = set()

    def seal(self, message):
        packet = {"type": "flood", "message": message}
        if bug == "wrong-author":
            packet["origin"] = self.me
        if bug != "no-signature":
            packet["signature"] = sign(text_of(message))
        return packet

    def genuine(self, packet):
        if bug == "no-signature":
            return True
        message = packet["message"]
        author = packet.get("origin", message["source"])
        valid = verify(author, text_of(message), packet["signature"])
        return valid or bug == "ignored-verify"

    def accept(self, message):
        self.spread(self.seal(message), self.me)

    def packet(self, sender, packet):
        message = packet["message"]
        if self.name_of(message) not in self.seen and self.genuine(packet):
            self.spread(packet, sender)

    def name_of(self, message):
        if bug == "seen-by-id":
            return message["id"]
        return message["source"], message["id"]

    def spread(self, packet, sender):
        message = packet["message"]
        self.seen.add(self.name_of(message))
        if message["destination"] == self.me:
            self.deliver(message)
        else:
            self.send_to_all_but(sender, packet)

    def send_to_all_but(self, sender, packet):
        for neighbour in self.start["neighbours"]:
            if neighbour != sender:
                say(do="send", to=neighbour, packet=packet)

    def deliver(self, message):
        if (message["source"], message["id"]) not in self.delivered:
            self.delivered.add((message["source"], message["id"]))
            say(do="deliver", message=message)

    def hops_to(self, goal):
        hops = {goal: 0}
        for distance in range(len(self.start["routers"])):
            for a, b in self.start["links"]:
                for near, far in (a, b), (b, a):
                    if hops.get(near) == distance:
                        hops.setdefault(far, distance + 1)
        return hops

    def send_towards(self, goal, packet):
        nearest = min(self.start["neighbours"], key=self.hops_to(goal).get)
        say(do="send", to=nearest, packet=packet)


class Acks(Flood):
    """A message takes a shortest path, and is flooded until an ACK comes."""

    described = {"proactive": False, "reports_attempts": True, "rounds": 2}
    # With these bugs, an ACK says who signed it. Only "who" is signed too.
    signer_keys = {"any-signer": "who", "any-witness": "witness"}

    def __init__(self, start):
        super().__init__(start)
        self.waiting = {}

    def accept(self, message):
        self.waiting[message["id"]] = message
        self.timer([message["id"], 0])

    def timer(self, last):
        name, number = last[0], last[1] + 1
        if name not in self.waiting:
            return
        message = self.waiting[name]
        say(do="attempt", attempt=[name, number], message=name)
        self.originate({"type": "data", "id": name, "try": number,
                        "from": self.me, "to": message["destination"],
                        "load": message["payload"]})
        hops = self.hops_to(message["destination"])[self.me]
        say(do="timer", after=2 * hops * self.start["delta"],
            timer=[name, number])

    def covered(self, packet):
        left_out = ["proof", "witness"]
        if packet["type"] == "ack" and bug == "unbound-ack":
            left_out.append("id")
        return json.dumps({key: packet[key] for key in sorted(packet)
                           if key not in left_out})

    def originate(self, packet):
        if packet["type"] == "ack" and bug in self.signer_keys:
            packet = {self.signer_keys[bug]: self.me, **packet}
        self.packet(self.me, dict(packet, proof=sign(self.covered(packet))))

    def packet(self, sender, packet):
        key = packet["type"], packet["from"], packet["id"], packet["try"]
        if key in self.seen:
            return
        author = packet.get(self.signer_keys.get(bug), packet["from"])
        valid = verify(author, self.covered(packet), packet["proof"])
        if not valid and (packet["type"], bug) != ("ack", "unchecked-ack"):
            return
        self.seen.add(key)
        if packet["to"] == self.me:
            self.arrive(packet)
        elif packet["try"] == 1:
            self.send_towards(packet["to"], packet)
        else:
            self.send_to_all_but(sender, packet)

    def arrive(self, packet):
        name, origin = packet["id"], packet["from"]
        if packet["type"] == "data":
            self.deliver({"id": name, "source": origin,
                          "destination": self.me, "payload": packet["load"]})
            self.originate({"type": "ack", "id": name, "try": packet["try"],
                            "from": self.me, "to": origin})
        elif self.waiting.get(name, {}).get("destination") == origin:
            del self.waiting[name]
            say(do="ack", attempt=[name, packet["try"]])


class Vectors(Flood):
    """A message goes to the neighbour that says it is nearest."""

    described = {"proactive": True}

    def __init__(self, start):
        super().__init__(start)
        self.routes = {}
        say(do="ready", ready=False)
        if self.me in start["destinations"]:
            self.learn(self.me, 0, self.me)

    def learn(self, goal, distance, next_hop):
        self.routes[goal] = distance, next_hop
        say(do="ready", ready=True, destination=goal)
        table = {goal: {"cost": distance}}
        advert = {"routes": table, "signature": sign(json.dumps(table))}
        for neighbour in self.start["neighbours"]:
            say(do="send", to=neighbour, packet=advert)

    def packet(self, sender, packet):
        if "routes" not in packet:
            return super().packet(sender, packet)
        table = packet["routes"]
        if not verify(sender, json.dumps(table), packet["signature"]):
            return
        for goal, row in table.items():
            # The repair: the map says which neighbours lie on a shortest path.
            hops = self.hops_to(goal)
            credible = hops[sender] < hops[self.me] or bug == "trusted-cost"
            best, _ = self.routes.get(goal, (len(hops), None))
            if credible and row["cost"] + 1 < best:
                self.learn(goal, row["cost"] + 1, sender)

    def spread(self, packet, sender):
        message = packet["message"]
        goal = message["destination"]
        self.seen.add(self.name_of(message))
        if goal == self.me:
            self.deliver(message)
        elif goal in self.routes:
            say(do="send", to=self.routes[goal][1], packet=packet)


chosen = {"flood": Flood, "acks": Acks, "vectors": Vectors}[protocol]
for line in sys.stdin:
    event = json.loads(line)
    if event["event"] == "hello":
        say(do="describe", name="planted", claims=["liveness", "safety"],
            **chosen.described)
    elif event["event"] == "start":
        router = chosen(event)
    elif event["event"] == "accept":
        router.accept(event["message"])
    elif event["event"] == "packet":
        router.packet(event["from"], event["packet"])
    else:
        router.timer(event["timer"])
    print('{"do": "done"}', flush=True)
