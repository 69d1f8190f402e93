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

// marks is a source's view of the network, which the paper calls the state st.
// Each link has at most one mark and threshold + 1 blames, so memory is bounded without deleting any.
type marks struct {
	router.Config
	// ofRouters says that a mark also excludes the far end of its link as a relay (AKWK and HK).
	ofRouters bool
	blames    map[topologies.LinkID][]blame
	made      []mark                        // oldest first
	routes    map[topologies.ID]cachedRoute // by destination
}

func newMarks(c router.Config, ofRouters bool) *marks {
	return &marks{
		Config:    c,
		ofRouters: ofRouters,
		blames:    map[topologies.LinkID][]blame{},
		routes:    map[topologies.ID]cachedRoute{},
	}
}

// cutoff returns the time from which marks and blames count for a message.
// Those made since the message was accepted never expire for it. Otherwise it could cycle among bad paths for ever.
func (k *marks) cutoff(now, accepted time.Duration) time.Duration {
	return min(accepted, now-k.MarkLifetime)
}

// count records the last of a message's consecutive losses on one path, and returns an accusation if it marks a link.
//
// The link is marked once its blames exceed the threshold. It is also marked once the consecutive losses do,
// whichever links they blame, so that faulty routers cannot multiply the threshold by taking turns.
func (k *marks) count(losses []blame, accepted time.Duration) (router.Accused, bool) {
	latest := losses[len(losses)-1]
	link, _ := k.Graph.LinkBetween(latest.near, latest.far)
	since := k.cutoff(latest.at, accepted)
	recent := k.blames[link]
	recent = recent[max(0, len(recent)-k.Threshold):]
	k.blames[link] = append(recent, latest)

	accusation := router.Accused{Near: latest.near, Far: latest.far, FarOnly: k.ofRouters}
	for _, b := range k.blames[link] {
		if b.at >= since {
			accusation.Evidence = append(accusation.Evidence, b.attempt)
		}
	}
	if len(accusation.Evidence) <= k.Threshold && len(losses) <= k.Threshold {
		return router.Accused{}, false
	}
	k.made = slices.DeleteFunc(k.made, func(m mark) bool { return m.link == link })
	k.made = append(k.made, mark{link: link, far: latest.far, at: latest.at})
	clear(k.routes)
	return accusation, true
}

// agedOut returns how many marks were made before since. They are the first in k.made.
func (k *marks) agedOut(since time.Duration) int {
	return sort.Search(len(k.made), func(i int) bool { return k.made[i].at >= since })
}

// affect reports whether a link or a relay of path is marked.
func (k *marks) affect(path topologies.Path, since time.Duration) bool {
	return slices.ContainsFunc(k.made[k.agedOut(since):], func(m mark) bool {
		l := k.Graph.Links()[m.link]
		return path.Crosses(l.A, l.B) || (k.ofRouters && path[:path.Hops()].Index(m.far) > 0)
	})
}
