package expfile_test

import (
	"strings"
	"testing"

	"byzlab/internal/dev/simtest"
	"byzlab/internal/spec/expfile"
)

const beforeRequire = "topology: {links: [[s, d]]}\nprotocol: die\nflows: [{from: s, to: d}]\n"

const everyRequirement = beforeRequire + `require:
  - {metric: delivery_ratio, at_least: 99.9%}
  - {metric: Outage_Max, at_most: 719h0m0.000000001s, flow: 1}
  - {metric: throughput, at_least: 2 Mbit/s, at_most: 1Gbps}
  - {metric: flow_1_round_trip_p50, at_least: 0, at_most: 200 ms}
  - {metric: route_changes, at_most: 3}
  - {metric: violated_pinning, at_most: 0}
expect: {requirements: violated}`

func TestRequirementsAreWrittenInOneSpelling(t *testing.T) {
	const want = `require:
  - {metric: "delivery_ratio", at_least: 0.999}
  - {metric: "outage_max", at_most: 719h0m0.000000001s, flow: 1}
  - {metric: "throughput", at_least: 2000000bps, at_most: 1000000000bps}
  - {metric: "round_trip_p50", at_least: 0s, at_most: 200ms, flow: 1}
  - {metric: "route_changes", at_most: 3}
  - {metric: "violated_pinning", at_most: 0}
expect: {requirements: violated}
`
	if got := string(expfile.Format(simtest.Parse(t, everyRequirement))); !strings.Contains(got, want) {
		t.Errorf("got\n%s", got)
	}
}

func TestMistakesInRequire(t *testing.T) {
	for item, want := range map[string]string{
		"metric: fairnes, at_least: 1":     `20: metric: "fairnes" is not known (did you mean "fairness"?)`,
		"metric: outage, at_most: 1s":      `20: metric: "outage" is not known (did you mean "outage_max"?)`,
		"metric: joy, at_most: 1":          `20: metric: "joy" is not known (choose from delivery_ratio, `,
		"metric: offer_bytes, at_most: 1":  "20: metric: die does not measure offer_bytes; it is a metric of osma",
		"metric: violated_requirements":    "20: metric: ",
		"at_most: 1":                       `12: the key "metric" is missing`,
		"metric: fairness":                 "12: fairness has no bound; add at_least, at_most or both",
		"metric: fairness, atleast: 1":     `30: unknown key "atleast" in an item of require (did you mean`,
		"metric: fairness, at_least: 5s":   `40: at_least: fairness is a share, and "5s" is not a probability`,
		"metric: fairness, at_least: 99":   `40: at_least: fairness is a share, and "99" is not between 0 and 1`,
		"metric: outage_max, at_most: 5%":  `41: at_most: outage_max is a time, and "5%" is not a duration`,
		"metric: outage_max, at_most: 5":   "41: at_most: outage_max is a time, and 5 has no unit",
		"metric: throughput, at_most: 5s":  `41: at_most: throughput is a rate, and "5s" is not a rate`,
		"metric: accusations, at_most: 1%": `42: at_most: accusations is a count, and "1%" is not a number`,
		"metric: accusations, at_most: -1": `42: at_most: accusations is a count, and "-1" is negative`,
		"metric: throughput, flow: 2":      "38: flow: there is no flow 2; flows are numbered from 1, and the exp",
		"metric: throughput, flow: 0":      "38: flow: there is no flow 0",
		"metric: flow_2_round_trip_max":    "20: metric: there is no flow 2",
		"metric: fairness, flow: 1":        "36: fairness is measured for the whole run, and not for one flow",

		"metric: flow_1_round_trip_max, flow: 1":        "49: flow_1_round_trip_max names its flow already",
		"metric: outage_max, at_least: 2s, at_most: 1s": "42: at_least is 2s, which is above the at_most of 1s",
	} {
		simtest.ExpectMistake(t, beforeRequire+"require: [{"+item+"}]", "f.yaml:4:"+want)
	}
	for rest, want := range map[string]string{
		"require: {metric: fairness}":      "f.yaml:4:11: require must be a list",
		"expect: {requirements: violated}": "f.yaml:4:24: the experiment requires nothing",

		"ip: [s, d]\nrequire: [{metric: throughput, at_least: 1Mbps}]": "f.yaml:5:20: the trace lacks the sizes of IP",
	} {
		simtest.ExpectMistake(t, beforeRequire+rest, want)
	}
}
