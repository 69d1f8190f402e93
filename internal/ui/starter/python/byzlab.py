"""Write a routing protocol for byzlab in Python 3.9 or later.

Subclass Router, and pass the class to run:

    class Direct(byzlab.Router):
        def on_accept(self, message):
            if message["destination"] in self.neighbours:
                self.send(message["destination"], message)

        def on_packet(self, sender, packet):
            self.deliver(packet)

    byzlab.run(Direct, name="direct", claims=["safety"])

Runs repeat only if a protocol takes its time from self.now and its
randomness from self.random, and keeps all its state in self. Sort a set of
strings before you loop over it: its order differs from process to process.
"""

from __future__ import annotations

import functools
import io
import json
import os
import re
import sys
import typing
from typing import Any, Callable, Literal, Sequence, TypedDict, TypeVar

if typing.TYPE_CHECKING:
    from random import Random

# Times are whole nanoseconds.
MILLISECOND = 1_000_000
SECOND = 1_000_000_000

Claim = Literal["liveness", "safety", "detection", "accuracy"]
Signers = Literal["all", "relays", "hop-by-hop"]
_Shape = TypeVar("_Shape")


class Message(TypedDict):
    """What the application sends. No two genuine messages share an id."""

    id: str
    source: str
    destination: str
    payload: str


class Router:
    """One router, from its start until it stops. Override the on_ methods.

    Packets, timers and attempts are any values that JSON can hold. They
    travel as JSON, so a tuple comes back as a list.
    """

    me: str  # this router's name
    neighbours: list[str]
    routers: list[str]  # all of the network's
    links: list[list[str]]  # each is the names of its two ends
    destinations: list[str]  # the routers that messages can be for
    epoch: int  # grows each time that this router restarts
    seed: int
    now: int  # the time of the event that is being handled
    delta: int  # the longest that a packet takes over a working link
    signing_time: int  # the time to allow for making a signature
    parameters: dict[str, Any]  # the values of those declared to run

    # These four are set only if run was given retries=True.
    window: int
    threshold: int
    mark_lifetime: int
    wait_for_timer: bool

    _pipe: _Pipe

    @functools.cached_property
    def random(self) -> Random:
        """A random source that follows from the experiment's seed."""
        from random import Random  # here, as it slows the program's start
        return Random(self.seed)

    # Events

    def on_start(self) -> None:
        """The router starts, or restarts after a crash. Set up state here."""

    def on_accept(self, message: Message) -> None:
        """The application has a message for this router to send."""
        raise NotImplementedError("define on_accept(self, message)")

    def on_packet(self, sender: str, packet: Any) -> None:
        """A neighbour's packet arrives. It may hold anything: see parse."""
        raise NotImplementedError("define on_packet(self, sender, packet)")

    def on_timer(self, timer: Any) -> None:
        """A timer is due. This is the value that set_timer was given."""
        raise NotImplementedError("define on_timer(self, timer)")

    # Actions

    def send(self, to: str, packet: object) -> None:
        """Send a packet to a neighbour."""
        self._pipe.waiting.append(
            f'{{"do":"send","to":{_encode(to)},"packet":{_encode(packet)}}}')

    def deliver(self, message: Message) -> None:
        """Hand a message to this router's application."""
        self._pipe.tell({"do": "deliver", "message": message})

    def set_timer(self, after: int, timer: object = None) -> None:
        """Have on_timer(timer) called once, after so many nanoseconds."""
        self._pipe.tell({"do": "timer", "after": after, "timer": timer})

    def cancel_timer(self, timer: object = None) -> None:
        """Cancel every running timer that has this value."""
        self._pipe.tell({"do": "cancel", "timer": timer})

    def set_ready(self, ready: bool, destination: str | None = None) -> None:
        """Stop or resume on_accept, for one destination or for all."""
        self._tell("ready", ready=ready, destination=destination)

    # Proofs. Each covers canonical(value), and byzlab keeps the keys.

    def sign(self, value: object) -> str:
        """Return this router's signature of a value."""
        question = {"do": "sign", "text": canonical(value)}
        return str(self._pipe.ask(question)["signature"])

    def verify(self, author: object, value: object, signature: object) -> bool:
        """Tell whether a router signed a value. Nonsense gives False."""
        question = {"do": "verify", "author": author,
                    "text": canonical(value), "signature": signature}
        return bool(self._pipe.ask(question)["valid"])

    def mac(self, peer: str, value: object) -> str:
        """Return a value's MAC, under the key that is shared with a peer."""
        question = {"do": "mac", "peer": peer, "text": canonical(value)}
        return str(self._pipe.ask(question)["mac"])

    def verify_mac(self, peer: object, value: object, mac: object) -> bool:
        """Tell whether a MAC from a peer is right. Nonsense gives False."""
        question = {"do": "verify_mac", "peer": peer,
                    "text": canonical(value), "mac": mac}
        return bool(self._pipe.ask(question)["valid"])

    # Reports tell the judges what only the protocol can know.

    def report_attempt(self, attempt: object, message: Message,
                       path: Sequence[str] | None = None,
                       hop_by_hop: bool = False) -> None:
        """Call this just before the source sends or resends a message.

        attempt is a value that names this try, and no other of this router.
        hop_by_hop says that the relays wait for its answer too.
        """
        self._tell("attempt", attempt=attempt, message=message["id"],
                   path=path, hop_by_hop=hop_by_hop)

    def report_ack(self, attempt: object) -> None:
        """A valid acknowledgement of an attempt has reached its source."""
        self._tell("ack", attempt=attempt)

    def accuse_link(self, near: str, far: str,
                    evidence: Sequence[object] = ()) -> None:
        """Blame a link. The evidence lists attempts that failed on it."""
        self._tell("accuse", link=[near, far], evidence=evidence)

    def accuse_router(self, router: str,
                      evidence: Sequence[object] = ()) -> None:
        """Blame a router. The evidence lists attempts that failed at it."""
        self._tell("accuse", router=router, evidence=evidence)

    def discard(self, reason: str) -> None:
        """Record why a packet is ignored, in a word like bad-signature."""
        self._pipe.waiting.append(_discard_line(reason))

    def note(self, name: str, value: float | None = None,
             routers: Sequence[str] | None = None) -> None:
        """Record an event of your own, such as new-route, in the trace."""
        self._tell("note", name=name, value=value, routers=routers)

    def _tell(self, do: str, **keys: object) -> None:
        given = {key: keys[key] for key in keys if keys[key] is not None}
        self._pipe.tell(dict(do=do, **given))


def run(protocol: Callable[[], Router], *, name: str, claims: Sequence[Claim],
        parameters: dict[str, object] | None = None,
        proactive: bool | None = None, reports_attempts: bool | None = None,
        retries: bool | None = None, rounds: int | None = None,
        bisects: bool | None = None, deltas_per_hop: int | None = None,
        signings_per_hop: int | None = None, signers: Signers | None = None,
        receipts: bool | None = None) -> None:
    """Answer byzlab's events until it closes standard input.

    Each start of a router gets a new object of the class. The keywords are
    the keys of the describe action. From here on, print writes to the log.
    """
    description = {
        "name": name, "claims": claims, "parameters": parameters,
        "proactive": proactive, "reports_attempts": reports_attempts,
        "retries": retries, "rounds": rounds, "bisects": bisects,
        "deltas_per_hop": deltas_per_hop, "signings_per_hop": signings_per_hop,
        "signers": signers, "receipts": receipts,
    }
    if sys.stdin.isatty():
        sys.exit("byzlab runs this program: orchestrator run FILE"
                 f' --program "python3 {sys.argv[0]}"')
    router = Router()
    router._pipe = pipe = _Pipe()
    while event := pipe.read():
        kind = event["event"]
        router.now = event.get("now", 0)
        if kind == "packet":
            router.on_packet(event["from"], event["packet"])
        elif kind == "timer":
            router.on_timer(event["timer"])
        elif kind == "accept":
            router.on_accept(event["message"])
        elif kind == "start":
            router = protocol()
            _start(router, pipe, event)
        elif kind == "hello":
            router._tell("describe", **description)
        pipe.finish()


def _start(router: Router, pipe: _Pipe, event: dict[str, Any]) -> None:
    router._pipe = pipe
    router.me = event["router"]
    for key in Router.__annotations__.keys() & event.keys():
        setattr(router, key, event[key])
    router.on_start()


def canonical(value: object) -> str:
    """Return a value as JSON that is the same at every router."""
    text = _encode_sorted(value)
    # Numbers as keys arrive as strings, which sort in another order.
    if _NUMBER_AS_KEY.search(text):
        text = _encode_sorted(json.loads(text))
    return text


def parse(shape: type[_Shape], value: Any) -> _Shape | None:
    """Return the value if it has exactly this shape, or else None.

    A corrupt router can send anything, so check a packet before you use it.
    A shape is a TypedDict, str, int, float, bool, Any, list[...],
    dict[str, ...], Literal[...], Optional[...] or Union[...].
    """
    hashable: Any = shape  # mypy does not know that a class is
    return value if _checker(hashable)(value) else None


@functools.cache
def _checker(shape: Any) -> Callable[[Any], bool]:
    origin = typing.get_origin(shape)
    parts = typing.get_args(shape)
    if shape is Any:
        return lambda v: True
    if shape in (str, int, bool, type(None)):
        return lambda v: type(v) is shape  # so True is no int
    if shape is float:
        return lambda v: (type(v) in (int, float)
                          and abs(v) <= sys.float_info.max)
    if origin is Literal:
        return lambda v: any(v == p and type(v) is type(p) for p in parts)
    if origin is list:
        item = _checker(parts[0])
        return lambda v: type(v) is list and all(map(item, v))
    if origin is dict:
        item = _checker(parts[1])
        return lambda v: type(v) is dict and all(map(item, v.values()))
    if origin is typing.Union or type(shape).__name__ == "UnionType":
        choices = [_checker(part) for part in parts]
        return lambda v: any(fits(v) for fits in choices)
    if hasattr(shape, "__required_keys__"):
        return _typed_dict_checker(shape)
    raise TypeError(f"parse cannot check the shape {shape!r}")


def _typed_dict_checker(shape: Any) -> Callable[[Any], bool]:
    hints = typing.get_type_hints(shape)
    required = shape.__required_keys__

    def fits(value: Any) -> bool:
        if type(value) is not dict:
            return False
        for key, field in value.items():
            hint = hints.get(key)
            if hint is str and type(field) is str:
                continue  # the usual case, which needs no call
            # Checkers are looked up late, as a shape may contain itself.
            if hint is None or not _checker(hint)(field):
                return False
        return len(value) == len(hints) or required <= value.keys()
    return fits


@functools.lru_cache
def _discard_line(reason: str) -> str:
    return _encode({"do": "discard", "reason": reason})


# A value that contains itself still fails, with a RecursionError.
_compact = functools.partial(json.JSONEncoder, separators=(",", ":"),
                             check_circular=False)
_encode = _compact(allow_nan=False).encode
_encode_sorted = _compact(sort_keys=True).encode
# Looking behind is much faster than starting a match at each digit.
_NUMBER_AS_KEY = re.compile(r'":(?<=[0-9]":)')
_decode = json.JSONDecoder().raw_decode

# Hold back what is printed before run, even under PYTHONUNBUFFERED.
if isinstance(sys.stdout, io.TextIOWrapper):
    sys.stdout.reconfigure(write_through=False)


class _Pipe:
    """The lines to and from byzlab. Actions wait, to save system calls."""

    def __init__(self) -> None:
        self.input = sys.stdin.buffer
        self.output = open(os.dup(1), "wb")
        self.waiting: list[str] = []
        # All other output now goes to the log, even that which is buffered.
        os.dup2(2, 1)
        sys.stdout.flush()
        sys.stdout = sys.stderr

    def read(self) -> Any:
        line = self.input.readline()
        return _decode(line.decode())[0] if line else None

    def tell(self, action: object) -> None:
        self.waiting.append(_encode(action))

    def ask(self, question: object) -> Any:
        self.flush(_encode(question))
        return self.read() or sys.exit()  # byzlab has gone

    def finish(self) -> None:
        sys.stderr.flush()  # so that the log has this event's time
        self.flush('{"do":"done"}')

    def flush(self, last: str) -> None:
        self.waiting.append(last + "\n")
        self.output.write("\n".join(self.waiting).encode())
        self.output.flush()
        self.waiting.clear()
