package history

import (
	"iter"
	"maps"

	"byzlab/topologies"
)

// settling follows which messages are still on their way.
type settling struct {
	open map[*Message]struct{}
	// count leaves out a transfer's acknowledgements.
	count int
}

// settle does not take an ACK alone for delivery, as a protocol may believe a false one.
func (h *History) settle(m *Message) {
	if _, open := h.settling.open[m]; !open {
		return
	}
	acknowledged := m.Acked && (m.Delivered() || !h.Honest(m.ID.Destination))
	if acknowledged || (h.Protocol().Datagram() && m.Delivered()) {
		delete(h.settling.open, m)
		if h.Outbound(m) {
			h.settling.count++
		}
	}
}

// abandon gives up the messages of a source that has crashed.
func (h *History) abandon(source topologies.ID) {
	maps.DeleteFunc(h.settling.open, func(m *Message, _ struct{}) bool { return m.ID.Source == source })
}

// Settled counts the flows' messages that are delivered, and acknowledged unless the protocol sends datagrams.
func (h *History) Settled() int { return h.settling.count }

// Unsettled counts the messages that are not yet settled, but for those whose source has crashed since.
func (h *History) Unsettled() int { return len(h.settling.open) }

// UnsettledMessages yields those that Unsettled counts, in no order.
func (h *History) UnsettledMessages() iter.Seq[*Message] { return maps.Keys(h.settling.open) }
