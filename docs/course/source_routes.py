"""Chapter 4. The source picks the path, and tries another if no ACK comes."""

from collections import deque
from typing import Optional, TypedDict

import byzlab
from byzlab import Message


class Route(TypedDict):
    """One attempt to send a message."""

    message: Message
    path: list[str]
    epoch: int  # with the source and the number, this names the attempt
    number: int


class Data(TypedDict):
    route: Route
    signature: str  # by the source


class Answer(TypedDict):
    attempt: str
    author: str
    signature: str  # by the author


def name_of(route: Route) -> str:
    return f'{route["path"][0]}/{route["epoch"]}/{route["number"]}'


class SourceRoutes(byzlab.Router):
    def on_start(self) -> None:
        self.attempts = 0
        self.avoided: list[set[str]] = []  # links, the oldest first
        self.seen: set[str] = set()  # attempts
        self.waiting: dict[str, Route] = {}  # attempts with no answer yet
        self.delivered: set[tuple[str, str]] = set()

    # The source

    def on_accept(self, message: Message) -> None:
        self.attempt(message)

    def attempt(self, message: Message) -> None:
        while not (path := self.shortest_path(message["destination"])):
            del self.avoided[0]  # no path is left, so forgive the oldest
        self.attempts += 1
        route = Route(message=message, path=path,
                      epoch=self.epoch, number=self.attempts)
        self.report_attempt(name_of(route), message, path)
        self.forward(Data(route=route, signature=self.sign(["data", route])))

    def shortest_path(self, destination: str) -> Optional[list[str]]:
        """Search breadth first, over the links that are not avoided."""
        usable = [ends for ends in self.links if set(ends) not in self.avoided]
        paths = {self.me: [self.me]}
        queue = deque([self.me])
        while queue and destination not in paths:
            near = queue.popleft()
            for a, b in usable:
                far = b if a == near else a
                if near in (a, b) and far not in paths:
                    paths[far] = paths[near] + [far]
                    queue.append(far)
        return paths.get(destination)

    def avoid(self, near: str, far: str) -> None:
        self.avoided = [link for link in self.avoided if link != {near, far}]
        self.avoided.append({near, far})

    def retry(self, route: Route) -> None:
        """Any link of the path may have lost the message, so avoid all."""
        path = route["path"]
        for near, far in zip(path, path[1:]):
            self.avoid(near, far)
        self.attempt(route["message"])

    # Every router of the path

    def on_packet(self, sender: str, packet: object) -> None:
        if data := byzlab.parse(Data, packet):
            self.on_data(sender, data)
        elif answer := byzlab.parse(Answer, packet):
            self.on_answer(sender, answer)
        else:
            self.discard("malformed")

    def on_data(self, sender: str, data: Data) -> None:
        route = data["route"]
        source = route["message"]["source"]
        if not self.leads_through_me(route, sender):
            return self.discard("bad-path")
        if name_of(route) in self.seen:
            return self.discard("duplicate")
        if not self.verify(source, ["data", route], data["signature"]):
            return self.discard("bad-signature")
        self.seen.add(name_of(route))
        if route["path"][-1] == self.me:
            self.arrive(route)
        else:
            self.forward(data)

    def leads_through_me(self, route: Route, sender: str) -> bool:
        path = route["path"]
        message = route["message"]
        if self.me not in path[1:] or len(set(path)) < len(path):
            return False
        here = path.index(self.me)
        return (path[0] == message["source"]
                and path[-1] == message["destination"]
                and path[here - 1] == sender
                and (path[-1] == self.me or path[here + 1] in self.neighbours))

    def forward(self, data: Data) -> None:
        route = data["route"]
        ahead = self.ahead(route)
        self.send(ahead[0], data)
        self.waiting[name_of(route)] = route
        # Each hop takes Δ there and Δ back, and its far end may sign.
        patience = len(ahead) * (2 * self.delta + self.signing_time)
        self.set_timer(patience, name_of(route))

    def arrive(self, route: Route) -> None:
        """Deliver a message once, but acknowledge each attempt."""
        message = route["message"]
        if (message["source"], message["id"]) not in self.delivered:
            self.delivered.add((message["source"], message["id"]))
            self.deliver(message)
        self.answer(route)

    def answer(self, route: Route) -> None:
        name = name_of(route)
        signature = self.sign(["answer", name])
        answer = Answer(attempt=name, author=self.me, signature=signature)
        self.send(self.behind(route), answer)

    def on_answer(self, sender: str, answer: Answer) -> None:
        name = answer["attempt"]
        author = answer["author"]
        route = self.waiting.get(name)
        if route is None:
            return self.discard("unknown-attempt")
        if sender != self.ahead(route)[0]:
            return self.discard("bad-path")
        if not self.may_answer(author, route):
            return self.discard("bad-author")
        if not self.verify(author, ["answer", name], answer["signature"]):
            return self.discard("bad-signature")
        if route["path"][0] == self.me:
            self.answered(route, author)
        else:
            self.close(route)
            self.send(self.behind(route), answer)

    def may_answer(self, author: str, route: Route) -> bool:
        return author == route["path"][-1]

    def answered(self, route: Route, author: str) -> None:
        """A valid answer has reached the source."""
        self.close(route)
        self.report_ack(name_of(route))

    def close(self, route: Route) -> None:
        del self.waiting[name_of(route)]
        self.cancel_timer(name_of(route))

    def on_timer(self, name: str) -> None:
        route = self.waiting.pop(name)
        if route["path"][0] == self.me:
            self.retry(route)
        else:
            self.give_up(route)

    def give_up(self, route: Route) -> None:
        """A relay has waited in vain. It only forgets the attempt."""

    def ahead(self, route: Route) -> list[str]:
        return route["path"][route["path"].index(self.me) + 1:]

    def behind(self, route: Route) -> str:
        return route["path"][route["path"].index(self.me) - 1]


if __name__ == "__main__":
    byzlab.run(SourceRoutes, name="mine", claims=["liveness", "safety"],
               reports_attempts=True, signings_per_hop=1, proactive=False)
