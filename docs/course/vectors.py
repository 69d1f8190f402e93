"""Chapter 3. A message goes to the neighbour that says it is nearest."""

from typing import TypedDict

import byzlab
from byzlab import Message


class Packet(TypedDict):
    message: Message
    signature: str  # by the message's source


class Advert(TypedDict):
    destination: str
    distance: int  # the sender's, in hops


class Vectors(byzlab.Router):
    def on_start(self) -> None:
        self.seen: set[tuple[str, str]] = set()
        self.distance: dict[str, int] = {}
        self.next_hop: dict[str, str] = {}
        self.set_ready(False)  # take no message until it has a route
        if self.me in self.destinations:
            self.learn(self.me, 0, self.me)

    def on_accept(self, message: Message) -> None:
        self.forward(Packet(message=message, signature=self.sign(message)))

    def on_packet(self, sender: str, data: object) -> None:
        if advert := byzlab.parse(Advert, data):
            self.on_advert(sender, advert)
        elif packet := byzlab.parse(Packet, data):
            self.on_data(packet)
        else:
            self.discard("malformed")

    def on_advert(self, sender: str, advert: Advert) -> None:
        destination = advert["destination"]
        distance = advert["distance"] + 1
        best = self.distance.get(destination, len(self.routers))
        if destination in self.destinations and 0 < distance < best:
            self.learn(destination, distance, sender)

    def learn(self, destination: str, distance: int, next_hop: str) -> None:
        self.distance[destination] = distance
        self.next_hop[destination] = next_hop
        self.set_ready(True, destination)
        advert = Advert(destination=destination, distance=distance)
        for neighbour in self.neighbours:
            self.send(neighbour, advert)

    def on_data(self, packet: Packet) -> None:
        message = packet["message"]
        if (message["source"], message["id"]) in self.seen:
            return self.discard("duplicate")
        if not self.verify(message["source"], message, packet["signature"]):
            return self.discard("bad-signature")
        self.forward(packet)

    def forward(self, packet: Packet) -> None:
        message = packet["message"]
        self.seen.add((message["source"], message["id"]))
        if message["destination"] == self.me:
            self.deliver(message)
        elif message["destination"] in self.next_hop:
            self.send(self.next_hop[message["destination"]], packet)
        else:
            self.discard("no-route")


if __name__ == "__main__":
    byzlab.run(Vectors, name="mine", claims=["liveness", "safety"],
               proactive=True)
