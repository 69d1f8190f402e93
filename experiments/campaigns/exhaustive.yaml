# Every combination of actions on short paths. The summary says exactly which.
version: 1
protocols: [br1, br2, br3]
exhaustive:
  - {hops: 8, corrupt: 1, actions: 3}
  - {hops: 8, corrupt: 2}
  - {hops: 4, corrupt: 4, menu: core}
adversary: {destination: true}
expect:
  - {protocol: br1, property: accuracy, cause: destination} # BR1 does not claim to survive it
