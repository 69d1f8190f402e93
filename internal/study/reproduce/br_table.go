package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"byzlab/internal/spec/experiment"
	"byzlab/internal/study/campaign"
)

// TableI is the Figure of the claims that the table's lines make.
const TableI = "Table I"

// A Line is one protocol in Table I of the BR paper.
type Line struct {
	Protocol    string   `json:"protocol"`
	Coalitions  Survival `json:"fully_byzantine"`
	Destination Survival `json:"byzantine_destination"`
	// ClaimedRounds is for a path of eight hops. Rounds and Seconds are measured on such a path, with each relay
	// dropping in turn.
	ClaimedRounds int     `json:"claimed_rounds"`
	Rounds        Range   `json:"rounds"`
	Seconds       Range   `json:"seconds_to_detect"`
	Packets       float64 `json:"packets_per_message"`
	Bytes         float64 `json:"bytes_per_message"`
}

// Survival is whether a protocol withstands an adversary. It has Survived if no scenario violated anything.
type Survival struct {
	Claimed   bool `json:"claimed"`
	Survived  bool `json:"survived"`
	Scenarios int  `json:"scenarios"`
	// Violated counts the scenarios that violated each property.
	Violated    map[experiment.Property]int `json:"violated"`
	Experiments []string                    `json:"experiments"`
}

// A Range is a metric's mean and extremes.
type Range struct {
	Mean  float64 `json:"mean"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
	Count int     `json:"n"`
}

func claimed(protocol string, coalitions, destination bool, rounds int) Line {
	return Line{
		Protocol:      protocol,
		Coalitions:    Survival{Claimed: coalitions},
		Destination:   Survival{Claimed: destination},
		ClaimedRounds: rounds,
	}
}

func tableI(s *study) {
	results := map[string]*campaign.Result{}
	for _, name := range []string{"coalitions", "destination", "detection", "cost"} {
		_, results[name] = s.execute(name, Simulator)
		if s.err != nil {
			return
		}
	}
	s.TableI = []Line{
		claimed("odsbr", false, false, 4), claimed("akwk", false, false, 1), claimed("hk", false, false, 1),
		claimed("br1", true, false, 1), claimed("br2", true, true, 1), claimed("br3", true, true, 2),
	}
	for i := range s.TableI {
		l := &s.TableI[i]
		l.Coalitions.measure(results["coalitions"], l.Protocol)
		l.Destination.measure(results["destination"], l.Protocol)
		l.Rounds = overall(results["detection"], l.Protocol, campaign.FailedAttempts)
		l.Seconds = overall(results["detection"], l.Protocol, campaign.DetectionTime)
		l.Packets = overall(results["cost"], l.Protocol, campaign.PacketsPerMessage).Mean
		l.Bytes = overall(results["cost"], l.Protocol, campaign.BytesPerMessage).Mean
		name := strings.ToUpper(l.Protocol)
		l.Coalitions.claim(s, name, "colluding relays")
		l.Destination.claim(s, name, "a faulty destination")
		s.claim(TableI, fmt.Sprintf("%s locates a fault in round %d on 8 hops", name, l.ClaimedRounds),
			"rounds, for the worst place of the fault",
			counted(l.Rounds.Max, l.Rounds.Count), exactly(float64(l.ClaimedRounds)))
	}
}

// enoughScenarios is how long a search must be before finding no attack counts against a paper that claims one.
const enoughScenarios = 1000

func (s *Survival) claim(paper *study, protocol, adversary string) {
	says := protocol + " does not survive " + adversary
	r := above(0)
	if s.Claimed {
		says = protocol + " survives " + adversary
		r = exactly(0)
	}
	most := 0
	for _, count := range s.Violated {
		most = max(most, count)
	}
	c := paper.claim(TableI, says, "scenarios that violate the worst property", counted(float64(most), s.Scenarios), r)
	c.undecidedIf(!s.Claimed && s.Survived && s.Scenarios < enoughScenarios, "so short a search can miss an attack")
}

func (s *Survival) measure(r *campaign.Result, protocol string) {
	i := slices.IndexFunc(r.Protocols, func(c campaign.Coverage) bool { return c.Protocol == protocol })
	cover := r.Protocols[i]
	s.Scenarios = cover.Scenarios
	s.Violated = map[experiment.Property]int{}
	s.Experiments = []string{}
	for property, counts := range cover.Verdicts {
		if counts[experiment.Violated] > 0 {
			s.Violated[property] = counts[experiment.Violated]
		}
	}
	if cover.Panics > 0 {
		s.Violated[campaign.Panic] = cover.Panics
	}
	for _, v := range r.Violations {
		if v.Protocol == protocol {
			s.Experiments = append(s.Experiments, v.Experiment)
		}
	}
	s.Survived = len(s.Violated) == 0
}

// overall sums up a metric over all of a protocol's points in a sweep.
func overall(r *campaign.Result, protocol string, metric campaign.Metric) (all Range) {
	for _, row := range r.Rows {
		if row.Protocol != protocol || row.Metric != metric {
			continue
		}
		if all.Count == 0 {
			all.Min = row.Min
		}
		all.Count += row.Count
		all.Mean += (row.Mean - all.Mean) * float64(row.Count) / float64(all.Count)
		all.Min = min(all.Min, row.Min)
		all.Max = max(all.Max, row.Max)
	}
	return all
}

// Disagreements lists the columns in which the measurement is not what the paper claims.
func (l Line) Disagreements() (columns []string) {
	if l.Coalitions.Survived != l.Coalitions.Claimed {
		columns = append(columns, "coalitions")
	}
	if l.Destination.Survived != l.Destination.Claimed {
		columns = append(columns, "destination")
	}
	if l.Rounds.Max != float64(l.ClaimedRounds) {
		columns = append(columns, "rounds")
	}
	return columns
}
