# Each of the first eight takes out one correction that byzlab makes to the paper.

- name: without-silence
  protocol: br2
  what: When no SUSPECT comes, the source blames the second router after it and not its own first link.
  edits:
    - file: router/br/source.go
      old: l.losses = append(l.losses, blame{path[l.accuser], path[l.accuser+1],
      new: |-
        near := max(l.accuser, min(1, path.Hops()-1))
        l.losses = append(l.losses, blame{path[near], path[near+1],
    - file: router/br/source.go
      old: env.Report(accusation)
      new: |-
        accusation.FarOnly = near != l.accuser
        env.Report(accusation)
  found: {within: 10000, violates: accuracy}

- name: without-chain
  protocol: br2
  what: A tag does not cover the tags of the later routers.
  edits:
    - {file: router/br/frame.go, old: "f.digest[:], chain)", new: "f.digest[:])"}
    - {file: router/br/frame.go, old: "f.digest[:], rest)", new: "f.digest[:])"}
  found: {within: 10000, violates: accuracy}

- name: without-binding
  protocol: br2
  what: An ACK's tags or signature cover only its sequence number.
  edits:
    - file: router/br/frame.go
      old: tag := author.Tag(owner, []byte{wire.TagDomain}, f.digest[:], chain)
      new: |-
        covered := f.digest[:]
        if f.Kind == router.Ack { covered = wire.Fields("ACK").Number(f.Attempt.Sequence) }
        tag := author.Tag(owner, []byte{wire.TagDomain}, covered, chain)
    - file: router/br/frame.go
      old: if !ring.VerifyTag(author, f.Tags.Last(), []byte{wire.TagDomain}, f.digest[:], rest) {
      new: |-
        covered := f.digest[:]
        if f.Kind == router.Ack { covered = wire.Fields("ACK").Number(f.Attempt.Sequence) }
        if !ring.VerifyTag(author, f.Tags.Last(), []byte{wire.TagDomain}, covered, rest) {
    - file: router/br/variant.go
      old: f.Signature = author.Sign(f.body)
      new: |-
        covered := f.body
        if f.Kind == router.Ack { covered = wire.Fields("ACK").Number(f.Attempt.Sequence) }
        f.Signature = author.Sign(covered)
    - file: router/br/variant.go
      old: if !ring.VerifySignature(author, f.body,
      new: |-
        covered := f.body
        if f.Kind == router.Ack { covered = wire.Fields("ACK").Number(f.Attempt.Sequence) }
        if !ring.VerifySignature(author, covered,
  found: {within: 10000}

- name: without-epochs
  protocol: br2
  what: A relay takes every start of a source for its first.
  edits:
    - file: router/br/relay.go
      old: st := r.admit(env, f.Attempt.Stream)
      new: |-
        timeless := f.Attempt.Stream
        timeless.Epoch = 1
        st := r.admit(env, timeless)
    - file: router/br/relay.go
      old: st := r.lookUp(f.Attempt.Stream)
      new: |-
        timeless := f.Attempt.Stream
        timeless.Epoch = 1
        st := r.lookUp(timeless)
  found: {within: 10000}

- name: without-adjacency
  protocol: br2
  what: A router accepts a packet from any neighbour, and not only from the one that the path names.
  edits:
    - file: router/br/br.go
      old: at, reason := wire.Position(&f.Packet, n.Graph, n.Self, from)
      new: |-
        sender := f.Path.Index(n.Self) + 1
        if f.Kind == router.Route { sender -= 2 }
        at, reason := wire.Position(&f.Packet, n.Graph, n.Self, f.Path[max(0, min(sender, f.Path.Hops()))])
    - {file: router/br/br.go, old: case !wire.SentBy(, new: case false && !wire.SentBy(}
  found: {within: 10000, violates: accuracy}

- name: without-memory
  protocol: br2
  what: A relay forgets an attempt once it is answered, and so passes on a replay of it.
  edits:
    - file: router/br/relay.go
      old: st.attempts.Add(f.Attempt.Sequence); reason != ""
      new: |-
        st.attempts.Add(f.Attempt.Sequence); reason != "" &&
          (at == f.Path.Hops() || st.watches[f.Attempt.Sequence] != nil)
  found: {within: 10000, violates: accuracy}

- name: without-deliver-once
  protocol: br2
  what: The destination delivers a message again for each attempt that reaches it.
  edits:
    - {file: router/br/relay.go, old: st.delivered.Add(f.Message) == "", new: "true"}
  found: {within: 10000, violates: safety}

- name: without-message-window
  protocol: br2
  what: The source runs further ahead of its oldest open message than the destination remembers.
  edits:
    - file: router/br/source.go
      old: window.NewOpen[time.Duration](s.Window)
      new: window.NewOpen[time.Duration](1 << 20)
  found: {within: 10000, violates: liveness}

# Checks.

- name: hop-mac-unchecked
  protocol: br1
  what: Nobody checks the hop MAC.
  edits:
    - {file: router/br/br.go, old: case !wire.SentBy(, new: case false && !wire.SentBy(}
  missed:
    why: not-provoked
    because: No fault can put a packet on a link in another router's name.

- name: ack-tag-unchecked
  protocol: br1
  what: An ACK's tag is stripped without being verified.
  edits:
    - {file: router/br/frame.go, old: if !ring.VerifyTag(, new: if f.Kind != router.Ack && !ring.VerifyTag(}
  found: {within: 1000}

- name: suspect-signature-unchecked
  protocol: br2
  what: Nobody verifies a SUSPECT's signature.
  edits:
    - file: router/br/variant.go
      old: if !ring.VerifySignature(
      new: if f.Kind != router.Suspect && !ring.VerifySignature(
  found: {within: 1000}

- name: accuser-may-be-behind
  protocol: br2
  what: A relay passes back a SUSPECT whose author is not beyond it on the path.
  edits:
    - {file: router/br/variant.go, old: "if f.Author <= at || ", new: "if "}
  missed:
    why: harmless
    because: Its author is a corrupt router nearer the source, which could have sent it from there.

- name: old-epoch-admitted
  protocol: br2
  what: A ROUTE from an earlier start of the source counts as one of the present start.
  edits:
    - {file: router/br/relay.go, old: if src != nil && s.Epoch < src.epoch, new: if false}
  found: {within: 2000}
  shown_by:
    - violates: safety
      experiment: |
        topology: {links: [[src, hub], [hub, dst]]}
        protocol: br2
        flows: [{from: src, to: dst, messages: 8, interval: 50ms}]
        faults:
          - {kind: crash, router: src, at: 180ms, for: 10ms}
          - {kind: byzantine, router: hub, at: 0s, moves: [{on: route, do: replay, packet: route, back: 1, by: 5ms}]}

- name: answer-matched-by-number
  protocol: br2
  what: An answer need only repeat the attempt's number, and not its mode, message and path.
  edits:
    - file: router/br/frame.go
      old: return sameAttempt && slices.Equal(f.Path, sent.Path)
      new: return sameAttempt || f.Attempt == sent.Attempt

# Fields under a MAC or a signature.

- name: payload-not-under-tags
  protocol: br1
  what: The digest that the MACs cover leaves out the payload.
  edits:
    - file: router/br/variant.go
      old: f.digest = sha256.Sum256(f.body)
      new: |-
        covered := f.Packet
        covered.Payload = nil
        f.digest = sha256.Sum256(wire.AppendBody(nil, v.protocol, &covered))
    - file: router/br/variant.go
      old: "return frame{Packet: p, body: body, digest: sha256.Sum256(body)}"
      new: |-
        covered := p
        covered.Payload = nil
        return frame{Packet: p, body: body, digest: sha256.Sum256(wire.AppendBody(nil, v.protocol, &covered))}
  found: {within: 300}

- name: message-not-under-tags
  protocol: br3
  what: The digest that the MACs cover leaves out the message's number.
  edits:
    - file: router/br/variant.go
      old: f.digest = sha256.Sum256(f.body)
      new: |-
        covered := f.Packet
        covered.Message = 0
        f.digest = sha256.Sum256(wire.AppendBody(nil, v.protocol, &covered))
    - file: router/br/variant.go
      old: "return frame{Packet: p, body: body, digest: sha256.Sum256(body)}"
      new: |-
        covered := p
        covered.Message = 0
        return frame{Packet: p, body: body, digest: sha256.Sum256(wire.AppendBody(nil, v.protocol, &covered))}

- name: path-not-under-tags
  protocol: br2
  what: The digest that the MACs cover leaves out the path.
  edits:
    - file: router/br/variant.go
      old: f.digest = sha256.Sum256(f.body)
      new: |-
        covered := f.Packet
        covered.Path = nil
        f.digest = sha256.Sum256(wire.AppendBody(nil, v.protocol, &covered))
    - file: router/br/variant.go
      old: "return frame{Packet: p, body: body, digest: sha256.Sum256(body)}"
      new: |-
        covered := p
        covered.Path = nil
        return frame{Packet: p, body: body, digest: sha256.Sum256(wire.AppendBody(nil, v.protocol, &covered))}
  found: {within: 2000, violates: accuracy}

# Timers.

- name: relay-timer-a-hop-short
  protocol: br1
  what: A relay waits for one hop less than lies beyond it.
  edits:
    - {file: router/br/relay.go, old: "p.Mode, hops)", new: "p.Mode, hops-1)"}
  found: {within: 300}
  shown_by:
    - violates: accuracy
      experiment: |
        # No ACK ever comes, and the losses break every long series of retries. The run must still end.
        topology: {links: [[src, n1], [n1, n2], [n2, dst]]}
        protocol: br1
        flows: [{from: src, to: dst, messages: 12}]
        faults: [{kind: loss, link: [src, n1], probability: 25%}]

- name: relay-timer-for-whole-path
  protocol: br2
  what: Every relay waits as long as the source, so that its SUSPECT comes too late.
  edits:
    - {file: router/br/relay.go, old: p.Path.Hops()-p.Author), new: p.Path.Hops())}
  found: {within: 300}

- name: source-timer-too-long
  protocol: br2
  what: The source waits three times as long for an answer as the protocol claims.
  edits:
    - {file: router/br/source.go, old: deadline := l.sent + s.variant, new: deadline := l.sent + 3*s.variant}
  found: {within: 300}

- name: marks-expire-for-a-message
  protocol: br2
  what: A mark ages out even for the message that is still being retried, which can then cycle among bad paths.
  edits:
    - {file: router/br/marks.go, old: "min(accepted, now-k.MarkLifetime)", new: now - k.MarkLifetime}
  found: {within: 2000, violates: liveness}
  shown_by:
    - violates: liveness
      experiment: |
        topology:
          links: [[src, n1], [n1, dst], [src, s1], [s1, dst], [src, far1], [far1, far2], [far2, dst]]
        protocol: {name: br2, mark_lifetime: 1ms}
        flows: [{from: src, to: dst, messages: 1}]
        faults: [{kind: drop, routers: [n1, s1]}]

# The edges of windows.

- name: open-window-one-too-wide
  protocol: br1
  what: The source keeps one more number open than the receiver's window holds.
  edits:
    - {file: router/internal/window/open.go, old: o.next-o.oldest >= o.size, new: o.next-o.oldest > o.size}

- name: seen-window-keeps-old-bits
  protocol: br3
  what: The receiver's window does not clear the bits that new numbers take over.
  edits:
    - {file: router/internal/window/seen.go, old: "*word &^= mask", new: "_, _ = word, mask"}
  found: {within: 300}

# Whole duties that are left out.

- name: acknowledges-without-delivering
  protocol: br2
  what: The destination acknowledges each message and delivers none.
  edits:
    - {file: router/br/relay.go, old: if st.delivered.Add(, new: if false && st.delivered.Add(}
  shown_by:
    - violates: liveness
      experiment: |
        topology:
          links: [{ends: [src, hub], loss: 1%}, {ends: [hub, dst], loss: 1%}]
        protocol: br2
        flows: [{from: src, to: dst, messages: 200}]
    - violates: liveness
      experiment: |
        # One burst overflows the queue, and the retries then fit.
        topology:
          links: [[src, hub], {ends: [hub, dst], rate: 10Mbps, queue: 4}]
        protocol: br2
        flows: [{from: src, to: dst, messages: 8, size: 500, interval: 0s}]
  found: {within: 300}

- name: never-lifts-a-mark
  protocol: br2
  what: The source gives up on a message once every path has a marked link.
  edits:
    - file: router/br/source.go
      old: if now < l.deadline && s.marks.affect(path, since) {
      new: |-
        if s.marks.affect(path, since) { return }
        if false {
  shown_by:
    - violates: liveness
      experiment: |
        topology: {links: [[src, one], [one, two], [two, dst]]}
        protocol: br2
        flows: [{from: src, to: dst, messages: 4}]
        faults: [{kind: cut, link: [one, two], for: 80ms}]
        expect: {liveness: held}

- name: ignores-threshold
  protocol: br2
  what: The source accuses a link at its first loss, whatever the threshold.
  edits:
    - file: router/br/marks.go
      old: if len(accusation.Evidence) <= k.Threshold && len(losses) <= k.Threshold {
      new: if false {
  shown_by:
    - violates: accuracy
      experiment: |
        topology: {links: [[src, n1], [n1, n2], [n2, dst], [src, s1], [s1, s2], [s2, s3], [s3, dst]]}
        protocol: {name: br2, threshold: 2}
        flows: [{from: src, to: dst, messages: 1}]
        faults: [{kind: cut, link: [n1, n2], for: 8ms}]

- name: never-reroutes
  protocol: br2
  what: The source accuses links, but keeps to the shortest path.
  edits:
    - file: router/br/source.go
      old: s.marks.route(l.ID.Destination, since)
      new: s.Graph.ShortestPath(s.Self, l.ID.Destination)
  shown_by:
    - violates: liveness
      experiment: |
        # The first messages arrive. Their ACKs do not, so the window stays full.
        topology: {links: [[src, n1], [n1, n2], [n2, dst], [src, s1], [s1, s2], [s2, s3], [s3, dst]]}
        protocol: {name: br2, window: 2}
        flows: [{from: src, to: dst, messages: 7}]
        faults: [{kind: drop, router: n2, direction: backward}]
  found: {within: 1000}

- name: never-enters-mode-2
  protocol: br3
  what: The source stays in mode 1 after a failure, so it never finds the faulty link.
  edits:
    - file: router/br/source.go
      old: " && !l.failedHere && now >= l.stream.history.of(path).hopByHopUntil"
      new: ""
  shown_by:
    - violates: detection
      experiment: |
        # The hedge delivers the message, while the first path is retried for ever.
        topology: {links: [[src, n1], [n1, n2], [n2, dst], [src, s1], [s1, s2], [s2, s3], [s3, dst]]}
        protocol: {name: br3, hedge: true}
        flows: [{from: src, to: dst, messages: 2}]
        faults: [{kind: drop, router: n2}]
  found: {within: 300}

- name: stops-retrying
  protocol: br1
  what: The source does not retry after a failed attempt that marks no link.
  edits:
    - file: router/br/source.go
      old: if marked {
      new: |-
        if !marked { return }
        if marked {
  shown_by:
    - violates: liveness
      experiment: |
        topology: {links: [[src, hub], {ends: [hub, dst], loss: 10%}]}
        protocol: {name: br1, threshold: 5}
        flows: [{from: src, to: dst, messages: 40}]

- name: stops-accepting
  protocol: br2
  what: A message that needed a retry never leaves the source's window, which then stays full.
  edits:
    - file: router/br/source.go
      old: l.stream.messages.Close(l.ID.Number)
      new: if l.sent == l.accepted { l.stream.messages.Close(l.ID.Number) }
  shown_by:
    - violates: liveness
      experiment: |
        topology: {links: [[src, hub], {ends: [hub, dst], loss: 10%}]}
        protocol: {name: br2, window: 3}
        flows: [{from: src, to: dst, messages: 40}]
  found: {within: 300}
