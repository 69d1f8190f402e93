- name: ecmp-one-next-hop
  protocol: ecmp
  what: A router plans with only the first of its equally good next hops.
  edits:
    - {file: router/gtsr/online.go, old: "range used {", new: "range used[:min(1, len(used))] {"}
  shown_by:
    - file: experiments/ecmp.yaml

- name: draws-the-first-hop
  protocol: gtsr-offline
  what: A router reports the right probabilities, but always takes the first next hop.
  edits:
    - {file: router/internal/datagram/hopper.go, old: "next := Draw(h.Random, hops)", new: "next := hops[0].Router"}
  shown_by:
    - violates: policy
      experiment: |
        topology: {generate: {kind: grid, rows: 3, columns: 3}}
        protocol: gtsr-offline
        flows: [{from: r0, to: r8, messages: 200}]
  found: {within: 300}

- name: datagram-tag-unchecked
  protocol: gtsr-offline
  what: The destination does not verify the source's tag.
  edits:
    - {file: router/internal/datagram/core.go, old: case !c.Keys.VerifyTag(, new: case false && !c.Keys.VerifyTag(}
  found: {within: 300}

- name: neighbour-never-expires
  protocol: gtsr-online
  what: A neighbour that has fallen silent keeps its costs for ever, and so its share of the packets.
  edits:
    - {file: router/gtsr/vectors.go, old: "delete(v.neighbours, id)", new: _ = id}

- name: no-settling-time
  protocol: gtsr-online
  what: A flow begins on the first route that its source learns.
  edits:
    - {file: router/gtsr/vectors.go, old: settlingRounds * (v.Delta + triggerDelay), new: "0"}
  missed:
    why: harmless
    because: The protocol promises the least cost only once it has converged, and the first packets still arrive.
  shown_by:
    - violates: requirements
      experiment: |
        topology: {links: [{ends: [src, dst], cost: 1000}, [src, n1], [n1, n2], [n2, dst]]}
        protocol: gtsr-online
        flows: [{from: src, to: dst, messages: 20, interval: 0}]
        faults: [{kind: eavesdrop, link: [src, dst], optional: true}]
        require: [{metric: tapped, at_most: 10%}]
