"""Chapter 2. The source signs a message, and the destination checks it."""

from typing import TypedDict

import byzlab
from byzlab import Message


class Packet(TypedDict):
    message: Message
    signature: str  # by the message's source


class Signatures(byzlab.Router):
    def on_start(self) -> None:
        self.seen: set[tuple[str, str]] = set()

    def on_accept(self, message: Message) -> None:
        packet = Packet(message=message, signature=self.sign(message))
        self.spread(packet, self.me)

    def on_packet(self, sender: str, data: object) -> None:
        packet = byzlab.parse(Packet, data)
        if packet is None:
            return self.discard("malformed")
        message = packet["message"]
        if (message["source"], message["id"]) in self.seen:
            return self.discard("duplicate")
        if message["destination"] == self.me and not self.genuine(packet):
            return self.discard("bad-signature")
        self.spread(packet, sender)

    def genuine(self, packet: Packet) -> bool:
        message = packet["message"]
        return self.verify(message["source"], message, packet["signature"])

    def spread(self, packet: Packet, sender: str) -> None:
        message = packet["message"]
        self.seen.add((message["source"], message["id"]))
        if message["destination"] == self.me:
            return self.deliver(message)
        for neighbour in self.neighbours:
            if neighbour != sender:
                self.send(neighbour, packet)


if __name__ == "__main__":
    byzlab.run(Signatures, name="mine", claims=["liveness", "safety"])
