package cli_test

import (
	"encoding/json"
	"math"
	"strconv"
	"testing"

	"byzlab/internal/dev/testkit"
)

// A plan has the keys that the solvers print.
type plan struct {
	Value    float64
	NextHops map[string]map[string]float64 `json:"next_hops"`
	CostToGo map[string]float64            `json:"cost_to_go"`
	Paths    [][]string
}

func makePlan(t *testing.T, args ...string) plan {
	t.Helper()
	return decode[plan](t, call(t, append([]string{"plan", "--json"}, args...)...).expect(t, 0).stdout)
}

func agree(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-6*math.Abs(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// heaviestLink follows printed next hops, and returns the largest weighted share on a link.
func heaviestLink(p plan, from string, epsilon float64) (heaviest float64) {
	loads := map[[2]string]float64{}
	var follow func(here string, weight float64)
	follow = func(here string, weight float64) {
		for next, probability := range p.NextHops[here] {
			loads[[2]string{here, next}] += weight * probability
			heaviest = max(heaviest, loads[[2]string{here, next}])
			follow(next, weight*probability*(1+epsilon))
		}
	}
	follow(from, 1)
	return heaviest
}

const cities = "../../../topologies/formats/testdata/cities.graphml"

func TestImpossiblePlansSayWhy(t *testing.T) {
	for want, args := range map[string][]string{
		`no path leads from "0" to "4"`:  {"paths", cities, "--from", "London", "--to", "4"},
		"--epsilon: -1 is not between 0": {"gtsr-offline", cities, "--from", "0", "--to", "2", "--epsilon", "-1"},
		"name a router with --from":      {"gtsr-offline", cities, "--to", "2"},
		"two different routers":          {"gtsr-offline", cities, "--from", "2", "--to", "Zürich"},
		`did you mean "Paris"`:           {"gtsr-online", cities, "--to", "Pariss"},
		"--scan:":                        {"gtsr-online", cities, "--to", "0", "--scan", "2"},
		"1e-310 is too small":            {"gtsr-offline", cities, "--from", "0", "--to", "2", "--scan", "1e-310"},
		"-k must be":                     {"paths", cities, "--from", "0", "--to", "2", "-k", "0"},
		"one connected network":          {"die", cities},
	} {
		call(t, append([]string{"plan"}, args...)...).expect(t, 2, want)
	}
}

// references are answers that were computed with other tools, from the papers' equations.
type references struct {
	Networks []struct {
		File  string
		Pairs []struct {
			From, To string
			Offline  map[string]float64 `json:"gtsr_offline"`
			Disjoint map[string][2]int
		}
		Online struct {
			plan
			To            string
			Scan, Penalty json.Number
		} `json:"gtsr_online"`
	}
}

// readAnswers returns the reference answers, and skips the test if there is no data.
func readAnswers[T any](t *testing.T) T {
	t.Helper()
	if testkit.Data("") == "" {
		t.Skip(testkit.NoData)
	}
	return decode[T](t, read(t, testkit.Data("answers.json")))
}

func TestPlansMatchTheReferenceAnswers(t *testing.T) {
	answers := readAnswers[references](t)
	if len(answers.Networks) == 0 {
		t.Fatal("answers.json has no answers")
	}
	for _, n := range answers.Networks {
		file := testkit.Data(n.File)
		for _, pair := range n.Pairs {
			for text, want := range pair.Offline {
				epsilon, err := strconv.ParseFloat(text, 64)
				testkit.Must(t, err)
				p := makePlan(t, "gtsr-offline", file, "--from", pair.From, "--to", pair.To, "--epsilon", text)
				agree(t, n.File+" value", p.Value, want)
				agree(t, n.File+" policy", heaviestLink(p, pair.From, epsilon), want)
			}
			for k, want := range pair.Disjoint {
				var got [2]int
				for _, path := range makePlan(t, "paths", file, "--from", pair.From, "--to", pair.To, "-k", k).Paths {
					got = [2]int{got[0] + 1, got[1] + len(path) - 1}
				}
				if got != want {
					t.Errorf("%s, k = %s: got %v, want %v", n.File, k, got, want)
				}
			}
		}
		scan, penalty := n.Online.Scan.String(), n.Online.Penalty.String()
		p := makePlan(t, "gtsr-online", file, "--to", n.Online.To, "--scan", scan, "--penalty", penalty)
		for name, want := range n.Online.CostToGo {
			agree(t, n.File+" cost-to-go of "+name, p.CostToGo[name], want)
		}
	}
}
