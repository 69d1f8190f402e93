package experiment

import (
	"time"

	"byzlab/topologies"
)

// DefaultQueue is how many packets may wait for a link that has a rate, unless the topology says.
const DefaultQueue = 1000

// largestContent returns the most bytes that a packet carries besides its headers.
func (e *Experiment) largestContent() int {
	content := e.Protocol.Signature.SignatureSize()
	for _, f := range e.Flows {
		content = max(content, f.Size)
	}
	return content
}

// SendingTime gives the time that a link takes to put the largest packet on its wire.
//
// A fair link may first send one packet for each other router, and any of those may be a flood's. A flood of the
// default size is always allowed for, so that adding one to an experiment or a lab leaves Δ as it is.
func (e *Experiment) SendingTime() func(topologies.Way) time.Duration {
	own := e.largestContent()
	others := max(own, NewFault(Flood).Size)
	for _, f := range e.Faults {
		if f.Is(Flood) {
			others = max(others, f.Size)
		}
	}
	packet := own + e.overhead()
	round := packet + (len(e.Graph.Routers())-1)*(others+e.overhead())
	return func(w topologies.Way) time.Duration {
		bytes := packet
		switch {
		case w.Rate == 0:
			return 0
		case w.Queueing == topologies.Fair:
			bytes = round
		}
		const longest = 1 << 58 // far over MaxDelta, and safe to add to
		return time.Duration(min(longest, 8*float64(bytes)/w.Rate*float64(time.Second)))
	}
}
