"""Uses each action of the library, between two neighbours."""

import byzlab


class Everything(byzlab.Router):
    def on_start(self):
        assert self.links == [["s", "d"]] and self.routers == ["s", "d"]
        assert self.destinations == ["d"] and self.epoch == 1
        assert self.parameters == {"pause": 3} and self.threshold == 0
        assert self.delta > 0 and self.signing_time >= 0 and self.window > 0

    def on_accept(self, message):
        self.accepted = self.now
        self.set_ready(False, "d")
        self.set_timer(1, "never")
        self.cancel_timer("never")
        self.set_timer(self.parameters["pause"] * byzlab.MILLISECOND, message)

    def on_timer(self, message):
        assert self.now == self.accepted + 3_000_000
        self.report_attempt(message["id"], message, ["s", "d"], True)
        self.send("d", [message, self.sign(message), self.mac("d", message)])

    def on_packet(self, sender, packet):
        if self.me == "s":
            self.report_ack(packet)
            self.accuse_link("s", "d", [packet])
            self.accuse_router("d")
            self.note("answered", 2.5, ["d"])
            self.set_ready(True)
            return
        message, signature, mac = packet
        assert self.verify("s", message, signature)
        assert not self.verify("d", message, signature)
        assert not self.verify(None, message, None)
        assert self.verify_mac("s", message, mac)
        assert not self.verify_mac("s", "other", mac)
        self.deliver(message)
        self.discard("for-show")
        self.send(sender, message["id"])


byzlab.run(Everything, name="everything", claims=["liveness", "safety"],
           parameters={"pause": 1}, proactive=False, reports_attempts=True,
           retries=True, rounds=2, bisects=False, deltas_per_hop=3,
           signings_per_hop=1, signers="all", receipts=False)
