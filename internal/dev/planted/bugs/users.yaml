# A user's copy of BR2, with its Codec.

- name: codec-gives-no-evidence
  protocol: own-codec
  what: An accusation names the right link, but none of the attempts that failed on it.
  edits:
    - file: router/br/source.go
      old: env.Report(accusation)
      new: |-
        accusation.Evidence = nil
        env.Report(accusation)
  found: {within: 300}

- name: codec-farthest-accuser-counts
  protocol: own-codec
  what: Of several SUSPECTs the source believes the farthest, and not the nearest.
  edits:
    - {file: router/br/source.go, old: accuser < l.accuser, new: accuser > l.accuser}
  missed:
    why: harmless
    because: Every valid SUSPECT names a link with a faulty end, so the source may believe any of them.

- name: codec-timer-outlives-ack
  protocol: own-codec
  what: A relay that has passed an ACK back still sends a SUSPECT when its timer is due.
  edits:
    - file: router/br/relay.go
      old: "r.close(env, w)\n\t\tr.recycle(w)"
      new: delete(st.watches, f.Attempt.Sequence)
  found: {within: 300}

# The same copy in envelopes.

- name: envelope-never-accuses
  protocol: own-envelope
  what: The source routes around a link, but reports no accusation.
  edits:
    - {file: router/br/source.go, old: env.Report(accusation), new: _ = accusation}
  found: {within: 300}

- name: envelope-accuses-the-next-link
  protocol: own-envelope
  what: The source blames the link after the one that the SUSPECT names.
  edits:
    - file: router/br/source.go
      old: l.losses = append(l.losses, blame{path[l.accuser], path[l.accuser+1],
      new: |-
        near := min(l.accuser+1, path.Hops()-1)
        l.losses = append(l.losses, blame{path[near], path[near+1],
  found: {within: 300}

- name: envelope-accuses-again
  protocol: own-envelope
  what: Each time a message is acknowledged, the source accuses the links that it once marked again.
  edits:
    - file: router/br/source.go
      old: l.acked = true
      new: |-
        l.acked = true
        for _, m := range s.marks.made {
          link := s.Graph.Links()[m.link]
          env.Report(router.Accused{Near: link.A, Far: link.B, Evidence: []router.Attempt{l.attempt.Attempt}})
        }
  shown_by:
    - violates: accuracy
      experiment: |
        # The link has worked for many seconds by the last accusation.
        topology: {links: [[src, n1], [n1, n2], [n2, dst], [src, s1], [s1, s2], [s2, s3], [s3, dst]]}
        protocol: {name: own-envelope, mark_lifetime: 1s}
        flows: [{from: src, to: dst, messages: 20, interval: 1s}]
        faults: [{kind: cut, link: [n1, n2], for: 50ms}]

- name: envelope-ack-signature-unchecked
  protocol: own-envelope
  what: Nobody verifies an ACK's signature.
  edits:
    - file: router/br/variant.go
      old: if !ring.VerifySignature(
      new: if f.Kind != router.Ack && !ring.VerifySignature(

# The manual's flooding protocol.

- name: flood-signature-unchecked
  protocol: flood
  what: Nobody verifies the source's signature.
  edits:
    - {file: docs/flood/flood.go, old: case !n.Keys.VerifySignature(, new: case false && !n.Keys.VerifySignature(}
  found: {within: 300}

- name: flood-header-unsigned
  protocol: flood-forger
  what: The signature covers the payload, but not the message's ID.
  edits:
    - {file: docs/flood/flood.go, old: n.Keys.Sign(body), new: n.Keys.Sign(m.Payload)}
    - {file: docs/flood/flood.go, old: "packet[:signed], packet", new: "m.Payload, packet"}
  found: {within: 300}

- name: flood-newest-is-new
  protocol: flood
  what: A message with the newest number counts as seen only at the relays.
  edits:
    - file: docs/flood/flood.go
      old: return id.Number <= n.newest[id.Stream]
      new: return id.Number < n.newest[id.Stream] || (id.Number == n.newest[id.Stream] && id.Destination != n.Self)
  found: {within: 300}

- name: flood-storm
  protocol: flood
  what: A relay does not remember what it has passed on, so the copies multiply without end.
  edits:
    - {file: docs/flood/flood.go, old: "n.remember(m.ID)\n\t\tn.flood(env, from,", new: "n.flood(env, from,"}
  shown_by:
    - experiment: |
        topology: {generate: {kind: grid, rows: 4, columns: 4}}
        protocol: flood
        flows: [{from: r0, to: r15, messages: 3}]

# The manual's distance-vector protocol.

- name: dv-zero-length-timer
  protocol: dv
  what: A router with no route yet sets a timer of length 0 for its next update, so that time never passes.
  edits:
    - file: docs/dv/dv.go
      old: packet := distances.encode()
      new: |-
        if slices.Contains(distances, unreachable) {
          env.SetTimer(0)
          return
        }
        packet := distances.encode()
  shown_by:
    - experiment: |
        topology: {links: [[src, hub], [hub, dst]]}
        protocol: dv
        flows: [{from: src, to: dst, messages: 3}]

- name: dv-handler-never-returns
  protocol: dv
  what: A router that has a packet to pass on waits in a loop for something that cannot happen meanwhile.
  edits:
    - file: docs/dv/dv.go
      old: d.hopsLeft--
      new: |-
        for r.age < 2*settlingPeriods { time.Sleep(time.Millisecond) }
        d.hopsLeft--
  shown_by:
    - experiment: |
        topology: {links: [[src, hub], [hub, dst]]}
        protocol: dv
        flows: [{from: src, to: dst, messages: 3}]

- name: dv-distance-does-not-grow
  protocol: dv
  what: A router advertises its next hop's distance, without adding its own hop.
  edits:
    - {file: docs/dv/dv.go, old: "distance: offer.distances[i] + 1", new: "distance: offer.distances[i]"}
  found: {within: 300}
