package scenario

import (
	"slices"
	"time"

	"byzlab/internal/spec/setting"
	"byzlab/router"
)

// settings varies the settings that the protocol obeys. Those that protocols share are drawn first and for all, so
// that they get the same ones.
func (g *generator) settings() {
	p := &g.x.Protocol
	profile := p.Profile()
	if retrying := g.retrySettings(p.Settings); g.oneIn(2) && profile.Retries {
		p.Settings = retrying
	}
	if choosing := g.pathSettings(p.Settings); g.oneIn(4) && profile.ChoosesPaths {
		p.Settings = choosing
	}
	if g.oneIn(2) && profile.Vary != nil {
		profile.Vary(g.x, g.Rand)
	}
	for _, o := range profile.Options {
		if slices.Contains(g.Vary, o.Name) {
			p.Options = setting.With(p.Options, o.Name, g.value(o))
		}
	}
}

// retrySettings draws windows that a flow can fill, and marks that age out within an attempt or within the run.
func (g *generator) retrySettings(s router.Settings) router.Settings {
	s.Threshold = pick(g, 0, 0, 1, 2)
	s.Window = pick(g, s.Window, s.Window, 1, 1, 2, 3, 5, 8)
	s.WaitForTimer = g.oneIn(4)
	s.MarkLifetime = pick(g, s.MarkLifetime, time.Microsecond+g.upTo(pick(g, g.delta, 2*g.timer, g.span)))
	return s
}

func (g *generator) pathSettings(s router.Settings) router.Settings {
	s.Paths.Policy = pick(g, router.ShortestPaths, router.DisjointPaths, router.GamePaths)
	s.Paths.K = pick(g, s.Paths.K, 1+g.IntN(4))
	s.Paths.NodeDisjoint = g.oneIn(3)
	s.Game.Epsilon = pick(g, 0, 0.1, 100)
	s.Hedge = g.oneIn(2)
	return s
}
