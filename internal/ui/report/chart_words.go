package report

import (
	"cmp"
	"fmt"

	"byzlab/internal/base/plot"
	"byzlab/internal/spec/trace"
	"byzlab/topologies"
)

func (c *charter) short(id topologies.ID) string {
	return plot.Shorten(c.Experiment.Graph.Name(id), 13)
}

var deeds = map[trace.Reason]string{
	"dropped": "drops a packet", "held": "holds a packet", "altered": "alters a packet", "accused": "signs a false accusation",
	"replayed": "replays a packet", "reused": "reuses an old proof", "forged": "forges a packet", "misrouted": "misroutes a packet",
	"tunnelled": "tunnels a packet", "injected": "injects a packet", "misreported": "lies about its costs",
}

func (c *charter) narrate(e *trace.Event) (noteKind, string) {
	switch e.Kind {
	case trace.Attempt:
		text := fmt.Sprintf("message %d, attempt %d", e.Message, e.Attempt.Sequence)
		if c.streams > 1 {
			text += ", to " + c.short(e.Attempt.Destination)
		}
		return ordinary, text
	case trace.Deliver:
		return ordinary, fmt.Sprintf("delivers message %d", e.Message)
	case trace.Ack:
		return ordinary, fmt.Sprintf("accepts ACK %d", e.Attempt.Sequence)
	case trace.Discard:
		return ordinary, fmt.Sprintf("rejects it: %s", plot.Shorten(string(e.Reason), 24))
	case trace.Accuse:
		if e.Reason == trace.FarOnly {
			return verdict, "⚑ accuses " + c.short(e.Path[1])
		}
		return verdict, "⚑ accuses " + c.short(e.Path[0]) + "–" + c.short(e.Path[1])
	case trace.Deviate:
		return deviation, fmt.Sprintf("▲ %s, in attempt %d", cmp.Or(deeds[e.Reason], "deviates"), e.Attempt.Sequence)
	case trace.LinkLate:
		return deviation, "the link to " + c.short(e.Peer) + " holds it past Δ"
	case trace.Crash:
		return deviation, "▲ crashes"
	case trace.Start:
		return ordinary, "restarts"
	default:
		return "", ""
	}
}
