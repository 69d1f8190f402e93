"""Chapter 5. Relays answer too, so the source learns which link failed."""

import byzlab
from source_routes import Route, SourceRoutes, name_of


class FaultyLink(SourceRoutes):
    def on_start(self) -> None:
        super().on_start()
        self.complainer: dict[str, str] = {}  # by attempt

    def give_up(self, route: Route) -> None:
        """A relay's answer is a complaint: the next router never answered."""
        self.answer(route)

    def may_answer(self, author: str, route: Route) -> bool:
        return author in self.ahead(route)

    def answered(self, route: Route, author: str) -> None:
        if author == route["path"][-1]:
            self.complainer.pop(name_of(route), None)
            super().answered(route, author)
        else:
            # The timer runs on, so a quick liar cannot hurry the retries.
            self.complainer[name_of(route)] = author

    def retry(self, route: Route) -> None:
        # With no complaint, the first hop is the one that stayed silent.
        near = self.complainer.pop(name_of(route), self.me)
        far = route["path"][route["path"].index(near) + 1]
        self.blame(near, far, name_of(route))
        self.avoid(near, far)
        self.attempt(route["message"])

    def blame(self, near: str, far: str, attempt: str) -> None:
        self.accuse_link(near, far, [attempt])


def run(protocol: type[FaultyLink]) -> None:
    byzlab.run(protocol, name="mine",
               claims=["liveness", "safety", "detection", "accuracy"],
               reports_attempts=True, signings_per_hop=1, proactive=False)


if __name__ == "__main__":
    run(FaultyLink)
