# The second test of grade.py: the default search.
# The deadlines follow from these claims, so a program cannot ask for more time.
protocols:
  - name: mine
    claims: [liveness, safety, detection, accuracy]
    rounds: 1
    bisects: false
    deltas_per_hop: 2
    signings_per_hop: 1
