package simtest

import (
	"fmt"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/spec/experiment"
)

// TwoPaths is a topology with a path s–a–b–c–e–d, a longer one through v1…v5, and x next to c.
const TwoPaths = `topology:
  links: [[s, a], [a, b], [b, c], [c, e], [e, d], [s, v1], [v1, v2], [v2, v3], [v3, v4], [v4, v5], [v5, d], [x, c]]
`

// ThreePaths is a topology that joins 7 to 9 over two, three and four hops.
const ThreePaths = "topology: {links: [[7, 6], [6, 9], [7, 10], [10, 2], [2, 9], [7, 3], [3, 4], [4, 8], [8, 9]]}\n"

// Unpromised is how the Exceptions of every datagram protocol start.
const Unpromised = "liveness not-applicable, detection not-applicable, accuracy not-applicable"

// OverTwoPaths returns an experiment with a flow from s to d of TwoPaths.
// The arguments are YAML: the protocol, the flow's other keys, and the items of the list of faults.
func OverTwoPaths(t testkit.Failer, protocol, flow, faults string) *experiment.Experiment {
	t.Helper()
	return Parse(t, TwoPaths+fmt.Sprintf(`protocol: %s
flows: [{from: s, to: d, %s}]
faults: [%s]`, protocol, flow, faults))
}

// OverThreePaths returns an experiment with a flow from 7 to 9 of ThreePaths.
// It has enough messages to measure the share of each path.
func OverThreePaths(t testkit.Failer, protocol, faults string) *experiment.Experiment {
	t.Helper()
	return Parse(t, ThreePaths+fmt.Sprintf(`protocol: %s
flows: [{from: 7, to: 9, messages: 2000, size: 0, interval: 1ms}]
faults: [%s]`, protocol, faults))
}
