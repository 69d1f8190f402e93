package expfile

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"byzlab/internal/base/input"
	"byzlab/internal/base/units"
	"byzlab/internal/base/yamldoc"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/setting"
	"byzlab/internal/spec/shape"
	"byzlab/router"
)

// storedProtocol starts to read a user's protocol from a run that is over. What the run claimed then counts, so the
// claims start empty. Only the options, attacks and meanings come from the protocol of that name, if there is one.
func storedProtocol(name string, known experiment.Profiles) experiment.Protocol {
	profile := experiment.Profile{FromUser: true}
	if same := known.Find(name); same != nil && same.FromUser {
		profile = *same
	}
	defaults := experiment.NewProtocol(name)
	defaults.MarkLifetime = units.MaxDuration
	defaults.Options = profile.Defaults.Options
	defaults.Parameters = profile.Defaults.Parameters
	profile.Defaults = defaults
	return profile.Protocol()
}

// userSettings say what a user's protocol is judged by, so that any orchestrator can check its runs.
func userSettings(p *experiment.Protocol, stored bool) []setting.Setting {
	c, usual := &p.Claims, p.Profile().Defaults
	return []setting.Setting{
		claims(p, stored),
		setting.Of("rounds", &c.Rounds, setting.Count(1, experiment.MaxClaim),
			"Your own protocol: attempts that may fail in a row before it must react."),
		setting.Of("deltas_per_hop", &c.DeltasPerHop, setting.Count(1, experiment.MaxClaim),
			"Your own protocol: how many times delta an attempt may take for each hop."),
		setting.Of("signings_per_hop", &c.SigningsPerHop, setting.Count(0, experiment.MaxClaim),
			"Your own protocol: the same for signing_time."),
		setting.Of("signers", &c.Signers, signers(usual.Claims.Signers), "Your own protocol: who may sign an answer."),
		setting.Of("bisects", &c.Bisects, flag(usual.Claims.Bisects),
			"Your own protocol: it finds a faulty link by binary search."),
		setting.Of("receipts", &c.Receipts, flag(usual.Claims.Receipts),
			"Your own protocol: each relay answers at once."),
		setting.Of("acks", &p.HasAcks, flag(usual.HasAcks), "Your own protocol: it acknowledges each attempt."),
		setting.Of("warms_up", &p.WarmsUp, flag(usual.WarmsUp),
			"Your own protocol: a source may take a minute to learn its routes."),
		setting.Of("attribution", &p.Exact, attribution(usual.Exact, stored),
			"Your own protocol: whether each packet names its attempt exactly."),
		parameters(p, stored),
	}
}

// flag is written unless it is false both now and by default.
func flag(usual bool) setting.Type[bool] {
	t := setting.Flag()
	if usual {
		t.Format = strconv.FormatBool
	}
	return t
}

func signers(usual router.Signers) setting.Type[router.Signers] {
	words := []string{router.AllSign: "all", router.RelaysSign: "relays", router.HopByHopSigned: "hop-by-hop"}
	return setting.Type[router.Signers]{
		Parse: func(text string) (router.Signers, error) {
			word, err := yamldoc.OneOf(words...)(text)
			return router.Signers(max(0, slices.Index(words, word))), err
		},
		Format: func(s router.Signers) string {
			if s == router.AllSign && usual == router.AllSign {
				return ""
			}
			return words[s]
		},
		Shape: shape.Enum(words...),
	}
}

func attribution(hasCodec, stored bool) setting.Type[bool] {
	words := setting.Switch("inferred", "exact")
	return setting.Type[bool]{
		Parse: func(text string) (bool, error) {
			exact, err := words.Parse(text)
			if exact && !hasCodec && !stored {
				err = errors.New("only a protocol with a Codec can be attributed exactly; give it one, or remove this")
			}
			return exact, err
		},
		Format: func(exact bool) string {
			if hasCodec && !exact {
				return "inferred"
			}
			return words.Format(exact)
		},
		Shape: words.Shape,
	}
}

// claims is the list of properties to judge. A stored run may list some that this orchestrator has no judge for.
func claims(p *experiment.Protocol, stored bool) setting.Setting {
	known := experiment.Profiles{p.Profile()}.Properties()
	parse := func(text string) (experiment.Property, error) {
		if stored && experiment.ValidName.MatchString(text) {
			return experiment.Property(text), nil
		}
		return yamldoc.OneOf(known...)(text)
	}
	read := func(list yamldoc.Node) {
		flags := experiment.ClaimFlags(&p.Claims)
		for _, claimed := range flags {
			*claimed = false
		}
		p.OwnClaims = nil
		if len(list.Items()) == 0 {
			list.Failf("with no claim, nothing would be checked; list some, like [liveness, safety]")
		}
		for _, n := range list.Items() {
			var property experiment.Property
			yamldoc.Read(n, &property, parse)
			if flags[property] != nil {
				*flags[property] = true
			} else if !slices.Contains(p.OwnClaims, property) {
				p.OwnClaims = append(p.OwnClaims, property)
			}
		}
	}
	return setting.Setting{
		Field: shape.Field{
			Key: "claims", Help: "Your own protocol: the properties to judge it by.",
			Shape: shape.List(shape.Enum(known...)),
		},
		Read:   read,
		Format: func() string { return "[" + input.Join(p.Claimed()) + "]" },
	}
}

// parameters holds the options and the plain numbers that a user's protocol has defined.
func parameters(p *experiment.Protocol, stored bool) setting.Setting {
	defined := setting.Options(p.Profile().Options, &p.Options)
	for _, name := range slices.Sorted(maps.Keys(p.Profile().Defaults.Parameters)) {
		defined = append(defined, numericParameter(p, name))
	}
	slices.SortFunc(defined, func(a, b setting.Setting) int { return cmp.Compare(a.Key, b.Key) })
	read := func(n yamldoc.Node) {
		switch {
		case stored: // the others were for the routers, and no judge here reads them
		case len(defined) == 0:
			n.Failf("%s has no parameters", p.Name)
		default:
			n.Keys(setting.Keys(defined)...)
		}
		setting.ReadAll(n, defined)
	}
	format := func() string {
		var out setting.Fields
		for _, s := range defined {
			out.Add(setting.Quote(s.Key), s.Format())
		}
		if out == nil {
			return ""
		}
		return out.String()
	}
	return setting.Setting{
		Field: shape.Field{
			Key: "parameters", Help: "Your own protocol: the settings that it defines.",
			Shape: shape.Object(setting.Describe(defined)...),
		},
		Read:   read,
		Format: format,
	}
}

func numericParameter(p *experiment.Protocol, name string) setting.Setting {
	return setting.Setting{
		Field: shape.Field{Key: name, Shape: shape.Number},
		Read: func(n yamldoc.Node) {
			var value float64
			yamldoc.Read(n, &value, units.NumberWithin(-math.MaxFloat64, math.MaxFloat64))
			p.Parameters[name] = value
		},
		Format: func() string { return setting.FormatNumber(p.Parameters[name]) },
	}
}

// inlineOptions lets a user's options stand beside the protocol's name. They are written under parameters, apart from
// byzlab's keys, so a file may have them in either place.
func inlineOptions(protocol yamldoc.Node, p *experiment.Protocol) []setting.Setting {
	options := setting.Options(p.Profile().Options, &p.Options)
	for _, o := range options {
		if inline := protocol.Get(o.Key); inline.Present() && protocol.Get("parameters").Get(o.Key).Present() {
			inline.Failf("%s is given both here and under parameters; keep one, and use that in a sweep", o.Key)
		}
	}
	return options
}
