package experiment

import (
	"cmp"
	"maps"
	"regexp"
	"slices"

	"byzlab/internal/base/units"
	"byzlab/internal/spec/move"
	"byzlab/router"
)

// OutsideName matches the names that a user's protocol may have.
var OutsideName = regexp.MustCompile(`^[a-z][a-z0-9-]{0,39}$`)

// MaxClaim bounds the numbers in a protocol's claims, which keeps its timers far from overflow.
const MaxClaim = 100

// NewOutside returns a user's protocol with its default settings. Its accusations stand for ever.
func NewOutside(name string, claims router.Claims, parameters map[string]float64) Protocol {
	p := NewProtocol("")
	claims.Rounds, claims.DeltasPerHop = cmp.Or(claims.Rounds, 1), cmp.Or(claims.DeltasPerHop, 2)
	p.Name, p.Claims, p.Parameters, p.MarkLifetime = name, claims, maps.Clone(parameters), units.MaxDuration
	return p
}

// ClaimFlags returns the field of some claims for each property that can be claimed.
func ClaimFlags(c *router.Claims) map[Property]*bool {
	return map[Property]*bool{Liveness: &c.Liveness, Safety: &c.Safety, Detection: &c.Detection, Accuracy: &c.Accuracy}
}

// Claimed lists what a user's protocol claims.
func (p Protocol) Claimed() []Property {
	flags := ClaimFlags(&p.Claims)
	return slices.DeleteFunc(Properties(), func(property Property) bool { return flags[property] == nil || !*flags[property] })
}

// Forges reports whether a fault must know how a protocol's packets are made.
func (f Fault) Forges() bool {
	return slices.Contains([]FaultKind{Frame, Forge, Wormhole, Rush}, f.Kind) || slices.Contains([]Variant{Path, Tag, Replace}, f.Variant) ||
		slices.ContainsFunc(f.Moves, move.Move.Forges)
}
