package expfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
)

// sweptFlowMetric matches the names that a sweep gives to the metrics of one flow.
var sweptFlowMetric = regexp.MustCompile(`^flow_(\d{1,9})_(round_trip_\w+)$`)

// requirements needs the protocol, the flows and the expectations to have been read.
func (r *reader) requirements(root yamldoc.Node) {
	list := root.Get("require")
	for _, item := range list.Items() {
		r.requirement(item)
	}
	nameTaken := slices.Contains(r.Protocol.Properties(), experiment.Requirements)
	expected := root.Get("expect").Get(string(experiment.Requirements))
	switch {
	case r.Require != nil && nameTaken:
		list.Failf("%s has a property named %s, which is the name of this key's verdict; rename the property",
			r.Protocol.Name, experiment.Requirements)
	case r.Require == nil && expected.Present() && !r.knowsOwnProperty(experiment.Requirements):
		expected.Failf("the experiment requires nothing, so there is no such verdict; add require, or remove this")
	}
}

func (r *reader) knowsOwnProperty(p experiment.Property) bool {
	return r.storedFromUser() || slices.Contains(r.profiles.Properties(), p)
}

func (r *reader) requirement(n yamldoc.Node) {
	n.Keys("metric", "at_least", "at_most", "flow")
	metric, flow := n.Get("metric").Required(), n.Get("flow")
	least, most := n.Get("at_least"), n.Get("at_most")
	req := experiment.Requirement{AtLeast: math.Inf(-1), AtMost: math.Inf(1)}
	req.Metric, req.Flow = r.metricOfFlow(n)
	name := req.Metric.Name
	yamldoc.Read(least, &req.AtLeast, boundParser(req.Metric))
	yamldoc.Read(most, &req.AtMost, boundParser(req.Metric))
	switch {
	case n.Err() != nil:
	case req.Flow > 0 && !req.Metric.PerFlow:
		flow.Failf("%s is measured for the whole run, and not for one flow; remove flow", name)
	case !least.Present() && !most.Present():
		n.Failf("%s has no bound; add at_least, at_most or both", name)
	case req.AtLeast > req.AtMost:
		least.Failf("at_least is %s, which is above the at_most of %s, so no run could pass; change one",
			input.Printable(least.Text()), input.Printable(most.Text()))
	case name == experiment.Throughput && r.coversIP(req):
		metric.Failf("the trace lacks the sizes of IP packets, so their throughput cannot be required; " +
			"name another flow, or measure it with a program such as iperf3")
	}
	r.Require = append(r.Require, req)
}

func (r *reader) coversIP(req experiment.Requirement) bool {
	if req.Flow == 0 {
		return r.HasIP()
	}
	return r.Flows[req.Flow-1].IP
}

func (r *reader) flowNumber(text string) (int, error) {
	number, err := yamldoc.Between(0, math.MaxInt32)(text)
	if err != nil || number < 1 || number > len(r.Flows) {
		return 0, fmt.Errorf("there is no flow %s; flows are numbered from 1, and the experiment has %d",
			input.Printable(text), len(r.Flows))
	}
	return number, nil
}

// metric returns the one with a name, among those of the experiment's protocol.
func (r *reader) metric(name string) (experiment.Metric, error) {
	_, standard := experiment.FindMetric(experiment.StandardMetrics(), name)
	if _, own := experiment.FindMetric(r.Protocol.Profile().Metrics, name); own && standard {
		return experiment.Metric{}, fmt.Errorf("%s is both a standard metric and one of %s's own; rename that one",
			name, r.Protocol.Name)
	}
	known := r.Protocol.Metrics()
	if m, found := experiment.FindMetric(known, name); found {
		return m, nil
	}
	if r.storedFromUser() {
		return experiment.Metric{Name: input.Printable(name)}, nil
	}
	if others := r.protocolsWithMetric(name); others != nil {
		return experiment.Metric{}, fmt.Errorf("%s does not measure %s; it is a metric of %s",
			r.Protocol.Name, name, input.Join(others))
	}
	return experiment.Metric{}, fmt.Errorf("%q is not known%s", name, metricHint(name, known))
}

func (r *reader) protocolsWithMetric(name string) (protocols []string) {
	for _, profile := range r.profiles {
		p := profile.Protocol()
		if _, found := experiment.FindMetric(p.Metrics(), name); found {
			protocols = append(protocols, p.Name)
		}
	}
	return protocols
}

// metricHint prefers the metrics that a name is the start of, as "latency" is far from "latency_max" by its spelling.
func metricHint(name string, known []experiment.Metric) string {
	var all, longer []string
	for _, m := range known {
		all = append(all, m.Name)
		if strings.HasPrefix(m.Name, name+"_") {
			longer = append(longer, strconv.Quote(m.Name))
		}
	}
	if longer != nil {
		return " (did you mean " + strings.Join(longer, " or ") + "?)"
	}
	if hint := input.Hint(name, all); hint != "" {
		return hint
	}
	return " (choose from " + input.Join(all) + ")"
}

// A notation is how the values of one unit are read and written.
type notation struct {
	what   string
	parse  func(string) (float64, error)
	format func(float64) string
}

var notations = map[experiment.Unit]notation{
	experiment.Unitless: {"a number with no unit", units.ParseNumber, setting.FormatNumber},
	experiment.Count:    {"a count", parseCount, setting.FormatNumber},
	experiment.Share:    {"a share", parseShare, setting.FormatNumber},
	experiment.Time:     {"a time", parseSeconds, formatSeconds},
	experiment.Rate:     {"a rate", units.ParseRate, units.FormatRate},
}

func boundParser(m experiment.Metric) func(string) (float64, error) {
	return func(text string) (float64, error) {
		value, err := notations[m.Unit].parse(text)
		if err != nil {
			return 0, fmt.Errorf("%s is %s, and %w", m.Name, notations[m.Unit].what, err)
		}
		return value, nil
	}
}

func parseCount(text string) (float64, error) {
	value, err := units.ParseNumber(text)
	if value < 0 {
		return 0, fmt.Errorf("%q is negative; give 0 or more", text)
	}
	return value, err
}

// parseShare rounds off the error of dividing by 100, so that 99.9% is written as 0.999.
func parseShare(text string) (float64, error) {
	share, err := units.ParseProbability(text)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strconv.FormatFloat(share, 'g', 15, 64), 64)
}

func parseSeconds(text string) (float64, error) {
	d, err := units.ParseDuration(text)
	return d.Seconds(), err
}

// formatSeconds scales the fraction alone, which keeps every nanosecond of a long time.
func formatSeconds(seconds float64) string {
	whole, fraction := math.Modf(seconds)
	return (time.Duration(whole)*time.Second + time.Duration(math.Round(fraction*1e9))).String()
}

func formatRequirement(r experiment.Requirement) setting.Fields {
	format := notations[r.Metric.Unit].format
	out := setting.Fields{"metric: " + setting.Quote(r.Metric.Name)}
	if !math.IsInf(r.AtLeast, 0) {
		out.Add("at_least", format(r.AtLeast))
	}
	if !math.IsInf(r.AtMost, 0) {
		out.Add("at_most", format(r.AtMost))
	}
	out.AddIf(r.Flow > 0, "flow", strconv.Itoa(r.Flow))
	return out
}
