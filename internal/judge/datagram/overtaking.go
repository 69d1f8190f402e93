package datagram

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"byzlab/internal/judge/history"
	"byzlab/router"
)

// reordering is how many windows late a message may come and still be owed delivery.
const reordering = 8

// leads has, for each source and destination, the messages that were the newest when they came, in that order.
type leads map[history.Ends][]lead

type lead struct {
	message router.MessageID
	at      time.Duration
}

func compareAge(a, b router.MessageID) int {
	return cmp.Or(cmp.Compare(a.Epoch, b.Epoch), cmp.Compare(a.Number, b.Number))
}

func newLeads(h *history.History) leads {
	all := leads{}
	for _, m := range h.Accepted {
		if len(m.Attempts) > 0 && m.Attempts[0].Fate().Reached {
			ends := history.EndsOf(m.ID.Stream)
			all[ends] = append(all[ends], lead{m.ID, m.Attempts[0].Fate().ReachedAt})
		}
	}
	for ends, came := range all {
		slices.SortStableFunc(came, func(a, b lead) int { return cmp.Compare(a.at, b.at) })
		newest := came[:1]
		for _, l := range came[1:] {
			if compareAge(l.message, newest[len(newest)-1].message) > 0 {
				newest = append(newest, l)
			}
		}
		all[ends] = newest
	}
	return all
}

// overtaken reports whether a message came after the destination's replay window had moved past it, or after one that
// its source sent since a restart.
func (j *arrival) overtaken(h *history.History, l Loss) bool {
	if j.leads == nil {
		j.leads = newLeads(h)
	}
	came := l.Attempt.Fate().ReachedAt
	id := l.Message.ID
	newest := j.leads[history.EndsOf(id.Stream)]
	before := sort.Search(len(newest), func(i int) bool { return newest[i].at > came })
	id.Number += uint64(reordering * h.Protocol().Window)
	return before > 0 && compareAge(newest[before-1].message, id) >= 0
}
