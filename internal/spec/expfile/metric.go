package expfile

import (
	"strings"

	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
)

// DecodeMetric reads the keys metric and flow of a mapping, as in a requirement of x. The flow is 0 if none is named.
func DecodeMetric(n yamldoc.Node, x *experiment.Experiment, catalog experiment.Catalog) (experiment.Metric, int) {
	r := newReader(catalog)
	r.Experiment = x
	return r.metricOfFlow(n)
}

func (r *reader) metricOfFlow(n yamldoc.Node) (m experiment.Metric, number int) {
	metric, flow := n.Get("metric").Required(), n.Get("flow")
	name := strings.ToLower(strings.TrimSpace(metric.Text()))
	if match := sweptFlowMetric.FindStringSubmatch(name); match != nil {
		if flow.Present() {
			flow.Failf("%s names its flow already; write the metric as %s, or remove this", name, match[2])
		}
		name = match[2]
		yamldoc.Read(metric, &number, func(string) (int, error) { return r.flowNumber(match[1]) })
	}
	yamldoc.Read(metric, &m, func(string) (experiment.Metric, error) { return r.metric(name) })
	yamldoc.Read(flow, &number, r.flowNumber)
	return m, number
}
