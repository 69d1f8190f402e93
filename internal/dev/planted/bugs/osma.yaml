- name: osma-takes-the-shortest-way
  protocol: osma
  what: After the first hop a packet takes the shortest way onwards, whatever rates the source assigned.
  edits:
    - file: router/osma/osma.go
      old: return router.NoBandwidth
      new: |-
        return router.NoBandwidth
        case at == 1:
          shortest := n.Graph.ShortestPath(n.Self, p.Attempt.Destination)
          if shortest.Index(p.Path[0]) < 0 { p.Path = append(p.Path[:1], shortest...) }
  shown_by:
    - violates: optimality
      experiment: |
        # Both shortest ways end with gate-dst.
        topology:
          links: [[src, up], [up, gate], [gate, dst], [src, down], [down, gate],
                  [down, far1], [far1, far2], [far2, dst]]
        protocol:
          name: osma
          offer: {capacity: 10, cost: {kind: polynomial, coefficients: [1, 1]}}
        flows: [{from: src, to: dst, messages: 200, demand: 6}]

- name: pays-only-the-cost
  protocol: osma
  what: A relay is paid its declared cost and no more, so that overstating it pays.
  edits:
    - {file: router/osma/market.go, old: "a.Payments[i][relay] += saving", new: "_, _ = relay, saving"}
  found: {within: 300}

- name: settles-twice
  protocol: osma
  what: The centre books the payments again for each copy of a claim.
  edits:
    - {file: router/osma/centre.go, old: "if !fresh {", new: "if !fresh && false {"}
  found: {within: 300}

- name: pays-for-lost-packets
  protocol: osma
  what: The centre pays a path however few of its packets arrived.
  edits:
    - {file: router/osma/centre.go, old: " || float64(sent-count) > c.Market.Tolerance*float64(sent)", new: ""}
  found: {within: 300}

- name: market-signature-unchecked
  protocol: osma
  what: Nobody verifies the signatures of offers, receipts and claims.
  edits:
    - file: router/osma/messages.go
      old: ring.VerifySignature(by, append(heading(v, id), content...), signature)
      new: len(signature) > 0
