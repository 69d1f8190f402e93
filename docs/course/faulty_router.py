"""Chapter 5, a first try. The source believes each complaint."""

from faulty_link import FaultyLink, run


class FaultyRouter(FaultyLink):
    def blame(self, near: str, far: str, attempt: str) -> None:
        self.accuse_router(far, [attempt])


if __name__ == "__main__":
    run(FaultyRouter)
