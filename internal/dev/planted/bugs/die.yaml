- name: md-takes-the-shortest-way
  protocol: md
  what: After the first hop a packet takes the shortest way onwards, whatever path the source pinned.
  edits:
    - file: router/internal/datagram/core.go
      old: if at < p.Path.Hops() {
      new: |-
        if at == 1 && at < p.Path.Hops() {
          shortest := c.Graph.ShortestPath(c.Self, p.Attempt.Destination)
          if shortest.Index(p.Path[0]) < 0 { p.Path = append(p.Path[:1], shortest...) }
        }
        if at < p.Path.Hops() {
  shown_by:
    - violates: pinning
      experiment: |
        # The direct link from fork is slow, so the source pins the way round it.
        topology:
          links: [[src, fork], {ends: [fork, dst], rate: 10Mbps}, [fork, round], [round, dst]]
        protocol: md
        flows: [{from: src, to: dst, messages: 30}]

- name: die-never-delivers
  protocol: die
  what: The destination checks each datagram and delivers none.
  edits:
    - {file: router/internal/datagram/core.go, old: env.Deliver(m), new: _ = m}
  shown_by:
    - file: experiments/die.yaml

- name: routes-each-packet-anew
  protocol: md
  what: The source chooses a path for each packet, and not once for the connection.
  edits:
    - {file: router/die/die.go, old: "if n.pinned[key] == nil {", new: "if true {"}
  shown_by:
    - violates: pinning
      experiment: |
        topology: {generate: {kind: ring, routers: 6}}
        protocol: {name: md, update: 200ms, poll: 40ms}
        flows: [{from: r0, to: r3, messages: 80, interval: 10ms}]
  found: {within: 300}

- name: deceives-about-busy-links
  protocol: die
  what: A link above its average load is advertised as nearer to that average too.
  edits:
    - {file: router/die/linkstate.go, old: "a.deceptive && load <= a.thresholds[i]", new: a.deceptive}
  shown_by:
    - violates: advertising
      experiment: |
        topology: {generate: {kind: ring, routers: 6}}
        protocol: {name: die, update: 200ms, poll: 40ms}
        flows: [{from: r0, to: r3, messages: 50, start: 500ms}]
  found: {within: 300}

- name: floods-duplicates
  protocol: die
  what: An advertisement with the same number as the stored one is flooded again, until it is too old.
  edits:
    - {file: router/die/linkstate.go, old: ad.sequence <= old.sequence, new: ad.sequence < old.sequence}
