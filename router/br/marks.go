package br

import (
	"slices"
	"sort"
	"time"

	"byzlab/router"
	"byzlab/topologies"
)

// A blame is one failed attempt, and the link that it was traced to.
type blame struct {
	near, far topologies.ID
	attempt   router.Attempt
	at        time.Duration
}

// A mark says that a link was accused. It makes the link's ends potentially faulty.
type mark struct {
	link topologies.LinkID
	far  topologies.ID
	at   time.Duration
}

// marks is a source's view of the network: the paper's state st. Each link has
// at most one mark and threshold + 1 blames, so nothing needs to be deleted.
type marks struct {
	router.Config
	// ofRouters has a mark bar its far end as a relay, and not only its link.
	ofRouters bool
	blames    map[topologies.LinkID][]blame
	made      []mark // oldest first
	routes    map[topologies.ID]cachedRoute
}

func newMarks(c router.Config, ofRouters bool) *marks {
	return &marks{Config: c, ofRouters: ofRouters, blames: map[topologies.LinkID][]blame{}, routes: map[topologies.ID]cachedRoute{}}
}

// horizon returns the time from which marks and blames count for a message.
// One made since it was accepted never ages out, or it could circle among bad paths.
func (k *marks) horizon(now, accepted time.Duration) time.Duration {
	return min(accepted, now-k.MarkLifetime)
}

// count adds the last of a message's losses on one path, and marks a link if
// that exceeds the threshold. So does a run of losses that long, whichever links
// they blame: routers that take turns must not multiply the threshold.
func (k *marks) count(losses []blame, accepted time.Duration) (router.Accused, bool) {
	latest := losses[len(losses)-1]
	link, _ := k.Graph.LinkBetween(latest.near, latest.far)
	since := k.horizon(latest.at, accepted)
	k.blames[link] = append(k.blames[link][max(0, len(k.blames[link])-k.Threshold):], latest)

	accusation := router.Accused{Near: latest.near, Far: latest.far, FarOnly: k.ofRouters}
	for _, b := range k.blames[link] {
		if b.at >= since {
			accusation.Evidence = append(accusation.Evidence, b.attempt)
		}
	}
	if len(accusation.Evidence) <= k.Threshold && len(losses) <= k.Threshold {
		return router.Accused{}, false
	}
	k.made = append(slices.DeleteFunc(k.made, func(m mark) bool { return m.link == link }), mark{link, latest.far, latest.at})
	clear(k.routes)
	return accusation, true
}

func (k *marks) agedOut(since time.Duration) int {
	return sort.Search(len(k.made), func(i int) bool { return k.made[i].at >= since })
}

// spoil reports whether a link or a relay of path is marked.
func (k *marks) spoil(path topologies.Path, since time.Duration) bool {
	return slices.ContainsFunc(k.made[k.agedOut(since):], func(m mark) bool {
		l := k.Graph.Links()[m.link]
		return path.Crosses(l.A, l.B) || (k.ofRouters && path[:path.Hops()].Index(m.far) > 0)
	})
}
