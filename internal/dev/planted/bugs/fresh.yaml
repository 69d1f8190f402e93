# Bugs that were planted from the protocols' code and manuals alone, with no sight of the search, faults or judges.

- name: route-recorded-before-verified
  protocol: br1
  what: A router records a ROUTE's epoch and number before it checks the tag, so a forgery shuts out true attempts.
  edits:
    - file: router/br/relay.go
      old: "if reason := r.variant.verify(f, at, r.Keys); reason != \"\" {\n\t\treturn reason\n\t}\n\tvar asked probes"
      new: var asked probes
    - file: router/br/relay.go
      old: if at == f.Path.Hops() {
      new: |-
        if reason := r.variant.verify(f, at, r.Keys); reason != "" {
          return reason
        }
        if at == f.Path.Hops() {

- name: ended-loop-still-counted
  protocol: br1
  what: A retry loop that ends with its path is still counted, so a hedged message is given up when both paths fail.
  edits:
    - {file: router/br/source.go, old: "l.loops--\n\t\t\treturn", new: return}

- name: attempt-window-sized-for-messages
  protocol: br1
  what: A router's window of attempts is only as wide as that of messages, so it drops an open attempt as too old.
  edits:
    - file: router/br/relay.go
      old: "attempts: window.NewSeen(attemptsPerMessage * r.Window)"
      new: "attempts: window.NewSeen(r.Window)"

- name: watch-keyed-by-message
  protocol: br1
  what: A relay files its watches by message and not by attempt, so two open attempts of one message collide.
  edits:
    - file: router/br/relay.go
      old: "w.stream.watches[p.Attempt.Sequence] = w"
      new: "w.stream.watches[p.Message] = w"
    - {file: router/br/relay.go, old: "st.watches[f.Attempt.Sequence]", new: "st.watches[f.Message]"}
    - {file: router/br/relay.go, old: w.onTimeout.Attempt.Sequence, new: w.onTimeout.Message}

- name: invalid-answer-stops-timer
  protocol: br2
  what: A relay stops its timer before it verifies an answer, so a bad answer silences it and it is accused itself.
  edits:
    - file: router/br/relay.go
      old: "return r.passUnchecked(env, f, at, w)\n\t}"
      new: |-
        return r.passUnchecked(env, f, at, w)
        }
        if r.watches(f.Mode) {
          env.CancelTimer(w.timer)
        }

- name: answer-epoch-not-compared
  protocol: br2
  what: An answer is matched without its epoch, so an ACK from before the source restarted counts for a new message.
  edits:
    - {file: router/br/frame.go, old: f.Attempt == sent.Attempt, new: f.Attempt.Sequence == sent.Attempt.Sequence}

- name: destination-may-accuse
  protocol: br2
  what: The bound on a SUSPECT's author is one too high, so the destination can accuse a router beyond the path's end.
  edits:
    - {file: router/br/variant.go, old: f.Author >= f.Path.Hops(), new: f.Author > f.Path.Hops()}
  missed:
    why: not-provoked
    because: The default search keeps destinations honest.
  shown_by:
    - violates: panic
      experiment: |
        topology: {links: [[src, n1], [n1, dst]]}
        protocol: br2
        flows: [{from: src, to: dst, messages: 1}]
        faults: [{kind: byzantine, router: dst, moves: [{on: route, attempt: 1, do: sign, packet: suspect}]}]

- name: disjoint-paths-keep-marked-links
  protocol: br2
  what: The search for disjoint paths is not told of the marks, so the source keeps to its first k even if all are bad.
  edits:
    - file: router/br/routes.go
      old: "Avoid:        func(l topologies.LinkID) bool { return v.rank[l] > 0 },"
      new: ""

- name: mark-not-renewed
  protocol: br3
  what: A link that is accused again keeps its first mark, so once that has aged out the link is never avoided.
  edits:
    - file: router/br/marks.go
      old: k.made = slices.DeleteFunc(k.made, func(m mark) bool { return m.link == link })
      new: |-
        if slices.ContainsFunc(k.made, func(m mark) bool { return m.link == link }) {
          return accusation, true
        }

- name: mark-on-last-link-overlooked
  protocol: br3
  what: The check of a path for marks stops one link short, so a message is retried for ever over a bad last link.
  edits:
    - {file: router/br/marks.go, old: "path.Crosses(l.A, l.B)", new: "path[:path.Hops()].Crosses(l.A, l.B)"}

- name: mode2-ack-not-signed
  protocol: br3
  what: An ACK in mode 2 has a MAC chain and no signature, so a faulty destination can have an honest link accused.
  edits:
    - file: router/br/variant.go
      old: v.protocol != wire.BR1 && v.protocol != wire.AKWK
      new: (v.protocol == wire.BR2 || v.protocol == wire.HK)
  missed:
    why: not-provoked
    because: The default search keeps destinations honest.
  shown_by:
    - violates: accuracy
      experiment: |
        topology: {links: [[src, n1], [n1, n2], [n2, dst]]}
        protocol: br3
        flows: [{from: src, to: dst, messages: 1}]
        faults: [{kind: bad-ack, router: dst}]

- name: watch-shares-packet-path
  protocol: br3
  what: A watch keeps the packet's path without copying it, so the next packet on another path overwrites it.
  edits:
    - {file: router/br/relay.go, old: "append(w.onTimeout.Path[:0], f.Path...)", new: f.Path}

- name: ceiling-omits-stakes
  protocol: gtsr-online
  what: The ceiling on costs counts only the links' times, so under a high penalty a true route is taken for none.
  edits:
    - file: router/gtsr/vectors.go
      old: for id, l := range v.Graph.Links() {
      new: for _, l := range v.Graph.Links() {
    - file: router/gtsr/vectors.go
      old: 2*l.Cost + v.game.Stake(l.A, topologies.LinkID(id)) + v.game.Stake(l.B, topologies.LinkID(id))
      new: 2 * l.Cost

- name: game-keyed-by-destination
  protocol: gtsr-offline
  what: A router keeps one solution for each destination, so a second source's packets follow the first one's policy.
  edits:
    - file: router/gtsr/gtsr.go
      old: own := r.rows[[2]topologies.ID{s.Source, s.Destination}]
      new: own := r.rows[[2]topologies.ID{s.Destination}]
    - file: router/gtsr/gtsr.go
      old: key := [2]topologies.ID{s.Source, s.Destination}
      new: key := [2]topologies.ID{s.Destination}

- name: hop-limit-one-too-high
  protocol: irpr
  what: With a choice at each hop, a packet that has used up its hop limit is sent one hop further.
  edits:
    - file: router/internal/datagram/hopper.go
      old: trail.Hops() >= min(h.HopLimit, router.MaxHops-1)
      new: trail.Hops() > h.HopLimit || trail.Hops() >= router.MaxHops-1
  missed:
    why: not-provoked
    because: The search never has routers choose at each hop, since that loops by design.
  shown_by:
    - violates: policy
      experiment: |
        topology: {links: [[src, n1], [n1, n2], [n2, dst]]}
        protocol: {name: irpr, choice: per-hop, k: 1, hop_limit: 2}
        flows: [{from: src, to: dst, messages: 1}]

- name: datagram-tag-omits-epoch
  protocol: md
  what: A message's tag leaves out the epoch, so a relay can raise it and have the message delivered as a new one.
  edits:
    - {file: router/internal/datagram/codec.go, old: "ends := *p", new: "ends := *p\nends.Attempt.Epoch = 0"}

- name: pin-shared-between-flows
  protocol: die
  what: Paths are pinned by stream and not by flow, so the end of one connection lets another change its path.
  edits:
    - file: router/die/die.go
      old: "if n.pinned[key] == nil {\n\t\tn.pinned[key] ="
      new: "pin := router.Request{Stream: m.ID.Stream}\nif n.pinned[pin] == nil {\nn.pinned[pin] ="
    - {file: router/die/die.go, old: "path := n.pinned[key]", new: "path := n.pinned[pin]"}
    - {file: router/die/die.go, old: "delete(n.pinned, key)", new: "delete(n.pinned, pin)"}

- name: receipt-counts-rejected-packets
  protocol: osma
  what: The destination counts a packet before it checks it, so replayed and altered packets are paid for.
  edits:
    - file: router/osma/destination.go
      old: "\ta := d.state(id)\n\ta.counts[p.Path[p.Path.Hops()-1]]++\n"
      new: ""
    - file: router/osma/destination.go
      old: m, reason := d.Arrive(p)
      new: |-
        a := d.state(id)
        a.counts[p.Path[p.Path.Hops()-1]]++
        m, reason := d.Arrive(p)

- name: one-possible-distance-suffices
  protocol: dv
  what: The topology check accepts an advertisement if any of its distances is possible, and not only if all are.
  edits:
    - file: docs/dv/dv.go
      old: "< fewestHops[destination] {\n\t\t\treturn false\n\t\t}\n\t}\n\treturn true"
      new: ">= fewestHops[destination] {\nreturn true\n}\n}\nreturn false"
  missed:
    why: not-provoked
    because: The default search leaves the option verify at none.
  shown_by:
    - violates: no-loop
      experiment: |
        topology: {links: [[src, n1], [n1, n2], [n2, n3], [n3, dst], [n1, liar]]}
        protocol: {name: dv, verify: topology}
        flows: [{from: src, to: dst, messages: 5}, {from: src, to: n1, messages: 1}]
        faults: [{kind: false-advertisement, router: liar, distance: 1}]

- name: flood-memory-ignores-epoch
  protocol: flood
  what: Routers remember numbers without the epoch, so they drop a restarted source's messages as duplicates.
  edits:
    - file: docs/flood/flood.go
      old: return id.Number <= n.newest[id.Stream]
      new: "return id.Number <= n.newest[router.Stream{Source: id.Source, Destination: id.Destination}]"
    - file: docs/flood/flood.go
      old: n.newest[id.Stream] = id.Number
      new: "n.newest[router.Stream{Source: id.Source, Destination: id.Destination}] = id.Number"
