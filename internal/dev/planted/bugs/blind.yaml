- name: chain-tags-independent
  protocol: br1
  what: Each tag of a MAC chain covers only the body, so a relay can spoil a distant router's tag unnoticed.
  edits:
    - file: router/br/frame.go
      old: |-
        f.digest[:], chain)
      new: |-
        f.digest[:])
    - file: router/br/frame.go
      old: |-
        f.digest[:], rest) {
      new: |-
        f.digest[:]) {
- name: payload-outside-digest
  protocol: br1
  what: The digest that the MACs cover stops before the payload, so a relay can alter a message.
  edits:
    - file: router/br/variant.go
      old: |-
        f.digest = sha256.Sum256(f.body)
      new: |-
        f.digest = sha256.Sum256(f.body[:len(f.body)-len(f.Payload)])
    - file: router/br/variant.go
      old: |-
        digest: sha256.Sum256(body)}
      new: |-
        digest: sha256.Sum256(body[:len(body)-len(p.Payload)])}
  found: {within: 300}
- name: ack-only-first-delivery
  protocol: br1
  what: The destination does not acknowledge a retry of a message that it has delivered already.
  edits:
    - file: router/br/relay.go
      old: |-
        env.Deliver(router.Message{ID: id, Payload: payload})
      new: "env.Deliver(router.Message{ID: id, Payload: payload})\n\t} else {\n\t\treturn"
  found: {within: 300}
- name: relay-timer-whole-path
  protocol: br1
  what: A relay sizes its timer by the whole path and not the hops left, so routers before it time out first.
  edits:
    - file: router/br/relay.go
      old: |-
        p.Path.Hops()-p.Author)
      new: |-
        p.Path.Hops())
  found: {within: 300}
- name: any-other-epoch-is-restart
  protocol: br1
  what: A router takes any different epoch, even an older one, for a restart of the source and resets its state.
  edits:
    - file: router/br/relay.go
      old: |-
        if src != nil && s.Epoch < src.epoch {
      new: |-
        if s.Epoch == 0 {
    - file: router/br/relay.go
      old: |-
        s.Epoch > src.epoch {
      new: |-
        s.Epoch != src.epoch {
  shown_by:
    - violates: safety
      experiment: |
        topology: {links: [[src, hub], [hub, dst]]}
        protocol: br1
        flows: [{from: src, to: dst, messages: 8, interval: 50ms}]
        faults:
          - {kind: crash, router: src, at: 180ms, for: 10ms}
          - {kind: byzantine, router: hub, at: 0s, moves: [{on: route, do: replay, packet: route, back: 1, by: 5ms}]}
- name: patience-omits-signing
  protocol: br2
  what: The timers allow for one signature at most, and not one for each later router.
  edits:
    - file: router/br/variant.go
      old: |-
        time.Duration(signers)*s.SigningTime
      new: |-
        time.Duration(min(signers, 1))*s.SigningTime
  missed:
    why: not-provoked
    because: Signing takes no time in the simulator, so no answer needs the time that is left out.
- name: relay-passes-suspect-unverified
  protocol: br2
  what: A relay closes its watch and passes a SUSPECT back even if the signature is wrong.
  edits:
    - file: router/br/relay.go
      old: "return r.passUnchecked(env, f, at, w)\n\
        \t}\n\tif reason := r.variant.verify(f, at, r.Keys); reason != \"\" {"
      new: "return r.passUnchecked(env, f, at, w)\n\
        \t}\n\tif reason := r.variant.verify(f, at, r.Keys); reason != \"\" && f.Kind != router.Suspect {"
  found: {within: 1000}
- name: accuser-kept-across-attempts
  protocol: br2
  what: The source keeps the last accuser's position when it retries on the same path, and may blame that link again.
  edits:
    - file: router/br/source.go
      old: "l.accuser = 0\n\tl.reached = 0"
      new: |-
        l.reached = 0
    - file: router/br/source.go
      old: |-
        l.failedHere = false
      new: "l.failedHere = false\n\t\tl.accuser = 0"
- name: marks-expire-for-open-message
  protocol: br2
  what: Marks expire even for a message accepted before they were made, so it can cycle among bad paths.
  edits:
    - file: router/br/marks.go
      old: |-
        return min(accepted, now-k.MarkLifetime)
      new: |-
        return now - k.MarkLifetime
  shown_by:
    - violates: liveness
      experiment: |
        topology:
          links: [[src, n1], [n1, dst], [src, s1], [s1, dst], [src, far1], [far1, far2], [far2, dst]]
        protocol: {name: br2, mark_lifetime: 1ms}
        flows: [{from: src, to: dst, messages: 1}]
        faults: [{kind: drop, routers: [n1, s1]}]
- name: threshold-one-early
  protocol: br2
  what: The source accuses when a link's blames reach the threshold, not when they exceed it.
  edits:
    - file: router/br/marks.go
      old: |-
        len(accusation.Evidence) <= k.Threshold &&
      new: |-
        len(accusation.Evidence) < k.Threshold &&
- name: answer-path-not-compared
  protocol: br2
  what: An answer is matched to its attempt by the length of its path only, so one with other routers on it counts.
  edits:
    - file: router/br/frame.go
      old: |-
        slices.Equal(f.Path, sent.Path)
      new: |-
        len(f.Path) == len(sent.Path)
  found: {within: 2000, violates: accuracy}
- name: message-window-one-too-wide
  protocol: br2
  what: The source opens one message more than the destination remembers, so a late retry is acked but not delivered.
  edits:
    - file: router/br/source.go
      old: |-
        window.NewOpen[time.Duration](s.Window)
      new: |-
        window.NewOpen[time.Duration](s.Window + 1)
- name: mode1-loss-blames-first-link
  protocol: br3
  what: A mode 1 timeout, which locates nothing, is also counted as a blame on the first link.
  edits:
    - file: router/br/source.go
      old: |-
        if located {
      new: |-
        if located || s.variant.hybrid() {
  found: {within: 300}
- name: mode1-ack-replay-passed
  protocol: br3
  what: A relay drops only too old mode 1 ACKs, and passes every replay of a recent one back.
  edits:
    - file: router/br/relay.go
      old: |-
        st.answered.Add(f.Attempt.Sequence); reason != "" {
      new: |-
        st.answered.Add(f.Attempt.Sequence); reason == router.TooOld {
  missed:
    why: not-provoked
    because: Replayed ACKs only add load, and no scenario replays enough of them to fill a queue.
- name: silent-neighbour-kept
  protocol: gtsr-online
  what: The check for silent neighbours subtracts the wrong way round, so a dead neighbour's costs count for ever.
  edits:
    - file: router/gtsr/vectors.go
      old: |-
        env.Now()-n.heard >
      new: |-
        n.heard-env.Now() >
- name: next-hops-proportional-to-stake
  protocol: gtsr-online
  what: A router forwards in proportion to each link's stake, not in inverse proportion.
  edits:
    - file: router/gtsr/online.go
      old: |-
        Probability: 1 / cmp.Or(o.stake, 1)
      new: |-
        Probability: cmp.Or(o.stake, 1)
  found: {within: 2000, violates: cost}
  shown_by:
    - violates: cost
      experiment: |
        topology: {links: [[src, up], [up, dst], [src, down], [down, dst]]}
        protocol: {name: gtsr-online, links: [{ends: [src, up], penalty: 9}]}
        flows: [{from: src, to: dst, messages: 400}]
- name: draw-not-cumulative
  protocol: gtsr-offline
  what: The draw compares with each probability and not their running sum, so traffic differs from the reported plan.
  edits:
    - file: router/internal/datagram/hopper.go
      old: "left -= h.Probability\n\t\tif left < 0 {"
      new: |-
        if left < h.Probability {
- name: relays-reused-across-pairs
  protocol: irpr
  what: The search forgets the relays of earlier pairs, so node-disjoint paths can share a relay.
  edits:
    - file: router/irpr/paths.go
      old: |-
        !usedLinks[step.Link] && !usedRelays[step.Router] &&
      new: |-
        !usedLinks[step.Link] &&
  found: {within: 2000, violates: disjointness}
  shown_by:
    - violates: disjointness
      experiment: |
        # The cheapest third path that shares no link passes hub again.
        topology:
          links: [[src, hub], [hub, dst], [src, side], [side, dst], [src, in], [in, hub], [hub, out], [out, dst]]
        protocol: {name: irpr, k: 3, disjoint: node}
        flows: [{from: src, to: dst, messages: 60}]
- name: last-path-never-drawn
  protocol: irpr
  what: The source never draws the last of several paths, though it reports equal shares.
  edits:
    - file: router/irpr/irpr.go
      old: |-
        n.Random.IntN(len(t.paths))
      new: |-
        n.Random.IntN(max(1, len(t.paths)-1))
- name: inbox-kept-after-restart
  protocol: irpr
  what: The destination keeps its replay window when a source restarts, and drops the new messages as duplicates.
  edits:
    - file: router/internal/datagram/core.go
      old: |-
        box = inbox{stream.Epoch, window.NewSeen(reordering * c.Window)}
      new: "box.epoch = stream.Epoch\n\t\tif box.delivered == nil {\n\
        \t\t\tbox.delivered = window.NewSeen(reordering * c.Window)\n\t\t}"
- name: deceives-above-average-too
  protocol: die
  what: A link above its average load is also advertised as nearer to that average, which hides congestion.
  edits:
    - file: router/die/linkstate.go
      old: |-
        if a.deceptive && load <= a.thresholds[i] {
      new: |-
        if a.deceptive {
  found: {within: 300}
- name: advertisement-order-ignores-epoch
  protocol: die
  what: A restarted router's advertisements are dropped as duplicates until they pass its old sequence number.
  edits:
    - file: router/die/linkstate.go
      old: |-
        case ad.epoch == old.epoch && ad.sequence <= old.sequence:
      new: |-
        case ad.sequence <= old.sequence:
  shown_by:
    - violates: distance
      experiment: |
        topology: {links: [[src, n1], [n1, dst], [src, far1], [far1, far2], [far2, dst]], rate: 10Mbps}
        protocol: {name: die, update: 200ms, poll: 100ms}
        flows:
          - {from: n1, to: dst, messages: 200, size: 0, start: 4200ms}
          - {from: src, to: dst, messages: 5, size: 0, start: 5s}
        faults: [{kind: crash, router: n1, at: 4s, for: 100ms}]
- name: connection-not-pinned
  protocol: die
  what: The source chooses the path again for every message, so a connection moves when advertisements change.
  edits:
    - file: router/die/die.go
      old: |-
        if n.pinned[key] == nil {
      new: |-
        if n.pinned[key] == nil || !m.Flow.Last {
  found: {within: 300}
- name: claim-settled-again
  protocol: osma
  what: The centre books a claim each time that it arrives, so repeats and copies on other paths are paid again.
  edits:
    - file: router/osma/centre.go
      old: "_, fresh := c.settled.get(id)\n\tif !fresh {\n\t\treturn \"\"\n\t}"
      new: |-
        c.settled.get(id)
  found: {within: 300}
- name: saving-ignores-reserve
  protocol: osma
  what: A path's saving leaves out the reserve price of demand not carried, so relays of a needed path gain by lying.
  edits:
    - file: router/osma/market.go
      old: |-
        others.socialCost(others.atCost(others.Divide()))-m.socialCost(a)
      new: |-
        others.atCost(others.Divide()).Cost-a.Cost
  found: {within: 300}
- name: reserved-bandwidth-not-deducted
  protocol: osma
  what: A relay does not deduct what a request reserves, and sells the same bandwidth again.
  edits:
    - file: router/osma/relay.go
      old: "d.share = taken / rate\n\t\tr.offer.Available -= taken"
      new: |-
        d.share = taken / rate
- name: remembered-before-verified
  protocol: flood
  what: A router remembers a message's number even when its signature is bad, so a forgery shuts out the real one.
  edits:
    - file: docs/flood/flood.go
      old: |-
        env.Report(router.Discarded{Reason: router.BadSignature})
      new: "n.remember(m.ID)\n\t\tenv.Report(router.Discarded{Reason: router.BadSignature})"
  found: {within: 300}
- name: signature-covers-header-only
  protocol: flood
  what: The signature covers the header but not the payload, so a relay can alter a message.
  edits:
    - file: docs/flood/flood.go
      old: |-
        n.Keys.Sign(body)
      new: |-
        n.Keys.Sign(body[:len(body)-len(m.Payload)])
    - file: docs/flood/flood.go
      old: |-
        packet[:signed], packet[signed:]
      new: |-
        packet[:signed-len(m.Payload)], packet[signed:]
  found: {within: 300}
- name: destination-does-not-remember
  protocol: flood
  what: The destination does not remember what it delivers, so it delivers every copy.
  edits:
    - file: docs/flood/flood.go
      old: "n.remember(m.ID)\n\t\tenv.Deliver(m)"
      new: |-
        env.Deliver(m)
  found: {within: 300}
- name: advertisement-never-expires
  protocol: dv
  what: A neighbour's last advertisement counts for ever, so routes keep pointing at a router that is down.
  edits:
    - file: docs/dv/dv.go
      old: |-
        if now < offer.expires &&
      new: |-
        if offer.distances != nil &&
  shown_by:
    - violates: requirements
      experiment: |
        topology: {links: [[src, n1], [n1, dst], [src, far1], [far1, far2], [far2, dst]]}
        protocol: dv
        flows: [{from: src, to: dst, messages: 300}]
        faults: [{kind: crash, router: n1, at: 1s}]
        require: [{metric: outage_max, at_most: 1500ms}]
- name: verify-allows-one-hop-short
  protocol: dv
  vary: [verify]
  what: The topology check counts the link to the neighbour on one side only, and accepts a distance one hop too short.
  edits:
    - file: docs/dv/dv.go
      old: |-
        int(distances[i]) < fewestHops[destination]
      new: |-
        int(distances[i])+1 < fewestHops[destination]
- name: hop-limit-not-decremented
  protocol: dv
  what: A router forwards data without lowering its hop limit, so a packet circles for as long as a loop lasts.
  edits:
    - file: docs/dv/dv.go
      old: "d.hopsLeft--\n\t\tenv.Send(r.nextHop, d.encode())"
      new: |-
        env.Send(r.nextHop, d.encode())
