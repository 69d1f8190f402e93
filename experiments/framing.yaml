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
require:
  - {metric: delivery_ratio, at_least: 100%}
  - {metric: accusations, at_least: 1, at_most: 1}
  - {metric: failed_attempts, at_most: 50} # all 100 would fail if the source kept its path
