# A relay signs a false SUSPECT against its honest successor. BR2 cannot tell
# which of the two lies, so it accuses the link between them and avoids both.
version: 1
topology:
  generate: {kind: disjoint-paths, paths: 2, hops: 3} # from r0 to r1
protocol: br2
flows:
  - {from: r0, to: r1}
faults:
  - {kind: frame, router: {relay: 1}}
