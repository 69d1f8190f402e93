- name: irpr-takes-the-shortest-way
  protocol: irpr
  what: After the first hop a packet takes the shortest way onwards, whatever path the source reported.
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
    - violates: disjointness
      experiment: |
        # Both shortest ways end with gate-dst.
        topology:
          links: [[src, up], [up, gate], [gate, dst], [src, down], [down, gate],
                  [down, far1], [far1, far2], [far2, far3], [far3, dst]]
        protocol: {name: irpr, k: 2}
        flows: [{from: src, to: dst, messages: 60}]

- name: irpr-never-delivers
  protocol: irpr
  what: The destination checks each datagram and delivers none.
  edits:
    - {file: router/internal/datagram/core.go, old: env.Deliver(m), new: _ = m}
  shown_by:
    - file: experiments/irpr.yaml

- name: irpr-one-path-of-two
  protocol: irpr
  what: The source plans with only the first of the paths that it found.
  edits:
    - file: router/irpr/irpr.go
      old: if path.Hops() <= router.MaxHops {
      new: if path.Hops() <= router.MaxHops && len(t.paths) == 0 {
  shown_by:
    - file: experiments/irpr.yaml

- name: links-used-again
  protocol: dprrs
  what: The links of a path are excluded from the later ones only at the source.
  edits:
    - {file: router/irpr/paths.go, old: "usedLinks[link] = true", new: "usedLinks[link] = i == 0"}
  found: {within: 300}

- name: datagram-delivered-twice
  protocol: irpr
  what: The destination does not remember which datagrams it has delivered.
  edits:
    - {file: router/internal/datagram/core.go, old: "m, box.delivered.Add(p.Message)", new: 'm, ""'}
  found: {within: 300}
