package expfile

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/keys"
	"byzlab/router"
	"byzlab/topologies"
)

// A setting is one key of a protocol, tied to the field that holds it.
type setting struct {
	key  string
	read func(yamldoc.Node)
	// format returns "" to leave the key out.
	format func() string
}

func scalar[T any](key string, field *T, parse func(string) (T, error), format func(T) string) setting {
	return setting{key, func(n yamldoc.Node) { yamldoc.Read(n, field, parse) }, func() string { return format(*field) }}
}

func count(key string, field *int, least, most int) setting {
	return scalar(key, field, yamldoc.Between(least, most), strconv.Itoa)
}

func span(key string, field *time.Duration, parse func(string) (time.Duration, error)) setting {
	return scalar(key, field, parse, func(d time.Duration) string {
		if d == 0 {
			return ""
		}
		return d.String()
	})
}

func keyword[S ~string](key string, field *S, choices ...S) setting {
	return scalar(key, field, yamldoc.OneOf(choices...), func(s S) string { return string(s) })
}

// either is a choice of two words, the first of which is the default.
func either(key string, field *bool, off, on string) setting {
	return scalar(key, field, func(text string) (bool, error) {
		word, err := yamldoc.OneOf(off, on)(text)
		return word == on, err
	}, func(set bool) string { return map[bool]string{true: on}[set] })
}

func flag(key string, field *bool) setting {
	return scalar(key, field, yamldoc.Bool, func(set bool) string { return map[bool]string{true: "true"}[set] })
}

// The parsers of the games' numbers, for flags as well as files.
var (
	ParseEpsilon = units.NumberWithin(0, 1e12)
	ParseScan    = units.ZeroOrSizeable(units.ParseProbability)
	ParsePenalty = units.ZeroOrSizeable(units.NumberWithin(0, 1e12))
)

// amount parses a bandwidth or a price.
var amount = units.NumberWithin(1e-12, 1e15)

// settings lists the keys that r.Protocol takes.
func (r *reader) settings() []setting {
	p := &r.Protocol
	all := []setting{keyword("signature", &p.Signature, keys.Schemes()...), count("window", &p.Window, 1, 1<<16)}
	k, disjoint := count("k", &p.Paths.K, 1, 1000), either("disjoint", &p.Paths.NodeDisjoint, "link", "node")
	exponent, scan := scalar("epsilon", &p.Game.Epsilon, ParseEpsilon, number), scalar("scan", &p.Game.Scan, ParseScan, number)
	routerScans := perRouter(r, "routers", "name", &p.Game.RouterScan, numberKey("scan", ParseScan))
	update := span("update", &p.LinkState.Update, period)
	switch p.Family() {
	case experiment.BR:
		all = append(all, keyword("paths", &p.Paths.Policy, router.ShortestPaths, router.DisjointPaths, router.GamePaths), k, disjoint, exponent, flag("hedge", &p.Hedge))
		fallthrough
	case experiment.Plain:
		all = append(all, count("threshold", &p.Threshold, 0, 1000), span("mark_lifetime", &p.MarkLifetime, PositiveDuration), flag("wait_for_timer", &p.WaitForTimer))
	case experiment.OfflineGame:
		all = append(all, exponent, keyword("attack", &p.Game.Attack, router.LinkAttack, router.NodeAttack, router.MixedAttack),
			scan, routerScans, r.perLink(&p.Game.LinkScan, "scan", ParseScan))
	case experiment.OnlineGame:
		all = append(all, scan, scalar("penalty", &p.Game.Penalty, ParsePenalty, number), either("solve", &p.Game.Central, "distributed", "central"),
			update, routerScans, r.perLink(&p.Game.LinkPenalty, "penalty", ParsePenalty))
	case experiment.DisjointPaths:
		all = append(all, k, disjoint, flag("optimal", &p.Paths.Optimal), either("choice", &p.Paths.PerHop, "source", "per-hop"),
			count("hop_limit", &p.Paths.HopLimit, 1, router.MaxHops-1))
	case experiment.Market:
		all = append(all, count("k", &p.Paths.K, 2, 1000), scalar("reserve", &p.Market.Reserve, amount, number),
			scalar("tolerance", &p.Market.Tolerance, units.ParseProbability, number),
			setting{"centre", func(n yamldoc.Node) { p.Market.Centre = r.router(n) }, func() string { return Quote(r.Graph.Name(p.Market.Centre)) }},
			setting{"offer", func(n yamldoc.Node) { p.Market.Offer = readOffer(n.Keys(offerKeys...), p.Market.Offer) }, func() string { return formatOffer(p.Market.Offer).String() }},
			perRouter(r, "offers", "router", &p.Market.Offers, entry[router.Offer]{offerKeys, func(n yamldoc.Node) router.Offer { return readOffer(n, p.Market.Offer) }, formatOffer}))
	case experiment.LinkState:
		s := &p.LinkState
		all = append(all, update, span("poll", &s.Poll, period), span("lifetime", &s.Lifetime, PositiveDuration),
			scalar("trigger", &s.Trigger, units.ParseProbability, number), scalar("alpha", &s.Alpha, units.ParseProbability, number), scalar("beta", &s.Beta, units.ParseProbability, number))
	case experiment.Outside:
		all = append(all, r.claims(), count("rounds", &p.Claims.Rounds, 1, experiment.MaxClaim), count("deltas_per_hop", &p.Claims.DeltasPerHop, 1, experiment.MaxClaim),
			count("signings_per_hop", &p.Claims.SigningsPerHop, 0, experiment.MaxClaim), r.parameters())
	case experiment.ECMP:
	}
	return append(all, span("delta", &p.Delta, timerBound), span("signing_time", &p.SigningTime, timerBound))
}

// DecodeProtocol reads a protocol whose settings name no router.
func DecodeProtocol(n yamldoc.Node, protocols Protocols) experiment.Protocol {
	r := newReader()
	r.Graph, r.topologyName = &topologies.Graph{}, "a campaign, whose topologies vary"
	r.protocol(n, protocols)
	return r.Protocol
}

func (r *reader) protocol(n yamldoc.Node, protocols Protocols) {
	name := n
	if n.IsMapping() {
		name = n.Get("name").Required()
	}
	// What a run claimed then counts, whatever this binary knows by that name.
	if r.stored && n.IsMapping() && n.Get("claims").Present() && experiment.OutsideName.MatchString(name.Text()) {
		r.Protocol = experiment.NewOutside(name.Text(), router.Claims{}, nil)
	} else {
		yamldoc.Read(name, &r.Protocol.Name, yamldoc.OneOf(protocols.Names()...))
		r.Protocol = protocols.Default(r.Protocol.Name)
	}
	if !n.IsMapping() || n.Err() != nil {
		return
	}
	settings, names := r.settings(), []string{"name"}
	for _, s := range settings {
		names = append(names, s.key)
	}
	n.Keys(names...)
	for _, s := range settings {
		if n.Get(s.key).Present() {
			s.read(n.Get(s.key))
		}
	}
	if s := &r.Protocol.LinkState; s.Lifetime > 0 && !n.Get("lifetime").Present() {
		s.Lifetime = min(3*s.Update, units.MaxDuration)
	}
}

func formatProtocol(e *experiment.Experiment) fields {
	out := fields{"name: " + Quote(e.Protocol.Name)}
	for _, s := range (&reader{File: File{Experiment: e}}).settings() {
		out.addIf(s.format() != "", s.key, s.format())
	}
	return out
}

// An entry is what a list of exceptions says of each router or link.
type entry[V any] struct {
	keys   []string
	read   func(yamldoc.Node) V
	format func(V) fields
}

func numberKey(key string, parse func(string) (float64, error)) entry[float64] {
	return entry[float64]{[]string{key}, func(n yamldoc.Node) (value float64) {
		yamldoc.Read(n.Get(key).Required(), &value, parse)
		return value
	}, func(value float64) fields { return fields{key + ": " + number(value)} }}
}

func exceptions[K topologies.ID | topologies.LinkID, V any](
	key, idKey string, field *map[K]V, e entry[V], find func(yamldoc.Node) K, name func(K) string,
) setting {
	return setting{key, func(list yamldoc.Node) {
		for _, n := range list.Items() {
			id := find(n.Keys(append([]string{idKey}, e.keys...)...).Get(idKey).Required())
			if _, twice := (*field)[id]; twice {
				n.Failf("this is listed twice in %s; remove one", key)
			}
			if *field == nil {
				*field = map[K]V{}
			}
			(*field)[id] = e.read(n)
		}
	}, func() string {
		var items []string
		for _, id := range slices.Sorted(maps.Keys(*field)) {
			items = append(items, append(fields{idKey + ": " + name(id)}, e.format((*field)[id])...).String())
		}
		if items == nil {
			return ""
		}
		return "[" + strings.Join(items, ", ") + "]"
	}}
}

func perRouter[V any](r *reader, key, idKey string, field *map[topologies.ID]V, e entry[V]) setting {
	return exceptions(key, idKey, field, e, r.router, func(id topologies.ID) string { return Quote(r.Graph.Name(id)) })
}

func (r *reader) perLink(field *map[topologies.LinkID]float64, key string, parse func(string) (float64, error)) setting {
	return exceptions("links", "ends", field, numberKey(key, parse), func(n yamldoc.Node) topologies.LinkID {
		id, _ := r.link(n)
		return id
	}, func(id topologies.LinkID) string { return names(r.Graph, r.Graph.Links()[id].A, r.Graph.Links()[id].B) })
}
