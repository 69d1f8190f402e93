package formats

import (
	"slices"
	"strconv"
	"time"

	"byzlab/internal/base/units"
	"byzlab/topologies"
)

// A field is an attribute to write. A number needs no quotes in any format.
type field struct {
	name, value string
	number      bool
}

type fields []field

func (f *fields) addText(wanted bool, name, value string) {
	if wanted {
		*f = append(*f, field{name, value, false})
	}
}

func (f *fields) addNumber(wanted bool, name string, value float64) {
	if wanted {
		*f = append(*f, field{name, strconv.FormatFloat(value, 'g', -1, 64), true})
	}
}

func routerFields(r topologies.Router) (f fields) {
	f.addText(r.Label != "", "label", r.Label)
	if p := r.Position; p != nil {
		f.addNumber(p.Geographic, "longitude", p.X)
		f.addNumber(p.Geographic, "latitude", p.Y)
		f.addNumber(!p.Geographic, "x", p.X)
		f.addNumber(!p.Geographic, "y", p.Y)
	}
	return f
}

func milliseconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d)/1e6, 'f', -1, 64) + "ms"
}

// linkFields returns a link's settings. It leaves out defaults, and what the back direction shares with the forward.
func linkFields(l topologies.Link) (f fields) {
	way := func(prefix string, w, start topologies.Way) {
		f.addText(w.Delay != start.Delay, prefix+"delay", milliseconds(w.Delay))
		f.addText(w.Jitter != start.Jitter, prefix+"jitter", milliseconds(w.Jitter))
		f.addNumber(w.Loss != start.Loss, prefix+"loss", w.Loss)
		f.addText(w.Rate != start.Rate, prefix+"rate", units.FormatRate(w.Rate))
		f.addNumber(w.Queue != start.Queue, prefix+"queue", float64(w.Queue))
		f.addText(w.Queueing != start.Queueing, prefix+"queueing", w.Queueing.String())
	}
	way("", l.Way, topologies.Way{Delay: unknownDelay})
	f.addNumber(l.Cost != 1, "weight", l.Cost)
	way("back_", l.From(l.B), l.Way)
	return f
}

// columns lists the fields that any of some routers or links has, each as it first occurs.
func columns(count int, of func(i int) fields) (all fields) {
	for i := range count {
		for _, f := range of(i) {
			if !slices.ContainsFunc(all, func(known field) bool { return known.name == f.name }) {
				all = append(all, f)
			}
		}
	}
	return all
}
