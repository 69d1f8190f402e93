"""Chapter 1. Each router passes each message on, once."""

import byzlab
from byzlab import Message


class Flooding(byzlab.Router):
    def on_start(self) -> None:
        self.seen: set[tuple[str, str]] = set()

    def on_accept(self, message: Message) -> None:
        self.spread(message, self.me)

    def on_packet(self, sender: str, data: object) -> None:
        message = byzlab.parse(Message, data)
        if message is None:
            return self.discard("malformed")
        if (message["source"], message["id"]) in self.seen:
            return self.discard("duplicate")
        self.spread(message, sender)

    def spread(self, message: Message, sender: str) -> None:
        self.seen.add((message["source"], message["id"]))
        if message["destination"] == self.me:
            return self.deliver(message)
        for neighbour in self.neighbours:
            if neighbour != sender:
                self.send(neighbour, message)


if __name__ == "__main__":
    byzlab.run(Flooding, name="mine", claims=["liveness", "safety"])
