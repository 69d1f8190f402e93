// Package reproduce sets what a paper claims beside what campaigns measure.
package reproduce

import (
	"path"
	"slices"

	"byzlab/experiments"
	"byzlab/internal/campaign"
	"byzlab/internal/experiment"
)

// A Runner carries out a campaign file.
type Runner func(name string, text []byte) (*campaign.Result, error)

// A Line is one protocol in Table I of the BR paper.
type Line struct {
	Protocol    string   `json:"protocol"`
	Coalitions  Survival `json:"fully_byzantine"`
	Destination Survival `json:"byzantine_destination"`
	// ClaimedRounds is for the path of eight hops that Rounds and Seconds were measured on, with each relay dropping in turn.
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
	Mean float64 `json:"mean"`
	Min  float64 `json:"min"`
	Max  float64 `json:"max"`
}

func claimed(protocol string, coalitions, destination bool, rounds int) Line {
	return Line{Protocol: protocol, Coalitions: Survival{Claimed: coalitions}, Destination: Survival{Claimed: destination}, ClaimedRounds: rounds}
}

// TableI measures the paper's Table I. It also returns why the table may be wrong.
func TableI(run Runner) (table []Line, doubts []string, err error) {
	results := map[string]*campaign.Result{}
	for _, name := range []string{"coalitions", "destination", "detection", "cost"} {
		text, err := experiments.Papers.ReadFile(path.Join("papers", "br", name+".yaml"))
		if err == nil {
			results[name], err = run(name, text)
		}
		if err != nil {
			return nil, nil, err
		}
		doubts = append(doubts, results[name].Outcome.Doubts...)
	}
	table = []Line{
		claimed("odsbr", false, false, 4), claimed("akwk", false, false, 1), claimed("hk", false, false, 1),
		claimed("br1", true, false, 1), claimed("br2", true, true, 1), claimed("br3", true, true, 2),
	}
	for i := range table {
		l := &table[i]
		l.Coalitions.measure(results["coalitions"], l.Protocol)
		l.Destination.measure(results["destination"], l.Protocol)
		l.Rounds, l.Seconds = overall(results["detection"], l.Protocol, campaign.FailedAttempts), overall(results["detection"], l.Protocol, campaign.DetectionTime)
		l.Packets, l.Bytes = overall(results["cost"], l.Protocol, campaign.PacketsPerMessage).Mean, overall(results["cost"], l.Protocol, campaign.BytesPerMessage).Mean
	}
	return table, slices.Concat(doubts, results["detection"].Outcome.Unexpected, results["cost"].Outcome.Unexpected), nil
}

func (s *Survival) measure(r *campaign.Result, protocol string) {
	cover := r.Protocols[slices.IndexFunc(r.Protocols, func(c campaign.Coverage) bool { return c.Protocol == protocol })]
	s.Scenarios, s.Violated, s.Experiments = cover.Scenarios, map[experiment.Property]int{}, []string{}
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

// overall joins all of a protocol's points in a sweep.
func overall(r *campaign.Result, protocol string, metric campaign.Metric) (all Range) {
	count := 0
	for _, row := range r.Rows {
		if row.Protocol != protocol || row.Metric != metric {
			continue
		}
		if count == 0 {
			all.Min = row.Min
		}
		count += row.Count
		all = Range{all.Mean + (row.Mean-all.Mean)*float64(row.Count)/float64(count), min(all.Min, row.Min), max(all.Max, row.Max)}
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
