package br

import (
	"slices"
	"time"

	"byzlab/topologies"
)

const (
	maxWaryPaths = 64
	maxDoublings = 12
)

// waryPaths lists the paths on which BR3 has seen mode 1 fail, the latest failure
// last. A router that drops only in mode 1 is never accused, so the source stays
// in mode 2 for twice as long after each failure.
type waryPaths []waryPath

type waryPath struct {
	path      topologies.Path
	until     time.Duration
	doublings int
}

func (w waryPaths) index(path topologies.Path) int {
	return slices.IndexFunc(w, func(p waryPath) bool { return slices.Equal(p.path, path) })
}

// of reports whether new attempts on path use mode 2.
func (w waryPaths) of(path topologies.Path, now time.Duration) bool {
	i := w.index(path)
	return i >= 0 && now < w[i].until
}

// failed notes that a mode 1 attempt has timed out. Those that were in flight together count once.
func (w *waryPaths) failed(path topologies.Path, sent, now, timer time.Duration) {
	entry := waryPath{path: path}
	if i := w.index(path); i >= 0 {
		if entry = (*w)[i]; sent < entry.until {
			return
		}
		*w = slices.Delete(*w, i, i+1)
	} else if len(*w) == maxWaryPaths {
		*w = slices.Delete(*w, 0, 1)
	}
	entry.doublings = min(entry.doublings+1, maxDoublings)
	entry.until = now + timer<<entry.doublings
	*w = append(*w, entry)
}
