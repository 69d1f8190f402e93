package family

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"byzlab/internal/base/units"
	"byzlab/internal/judge/check"
	"byzlab/internal/spec/experiment"
	"byzlab/internal/spec/expfile"
	"byzlab/internal/spec/setting"
	"byzlab/router"
)

// keyName matches the names of options and metrics.
var keyName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

const keyRule = "a name starts with a letter, and has a–z, digits and _"

// validate returns the first mistake in a user's definition.
func (c *Catalog) validate(d router.Definition) error {
	switch {
	case !experiment.ValidName.MatchString(d.Name):
		return fmt.Errorf("its Name is not valid; %s", experiment.NameRule)
	case d.New == nil:
		return errors.New("it needs New")
	case d.Codec != nil && d.Forger != nil:
		return errors.New("a Codec does all that a Forger does; give one of them")
	}
	return cmp.Or(
		validateClaims(d), validateSettings(d), c.validateAttacks(d), validateProperties(d), validateMetrics(d),
		validateControl(d.Control))
}

func validateControl(format router.ControlFormat) error {
	if (format.Edit == nil) != (len(format.Fields) == 0) {
		return errors.New("its Control needs both Fields and Edit")
	}
	fields := names{what: "field", valid: experiment.ValidName, rule: experiment.NameRule}
	for _, name := range format.Fields {
		if err := fields.take(name); err != nil {
			return err
		}
	}
	return nil
}

func validateClaims(d router.Definition) error {
	c := d.Claims
	numbers := []int{c.Rounds, c.DeltasPerHop, c.SigningsPerHop}
	switch {
	case !c.Liveness && !c.Safety && !c.Detection && !c.Accuracy && len(d.Properties) == 0:
		return errors.New("its Claims name no property, so nothing would be checked")
	case slices.Min(numbers) < 0, slices.Max(numbers) > experiment.MaxClaim:
		return fmt.Errorf("the numbers in its Claims must be from 0 to %d", experiment.MaxClaim)
	case c.Signers > router.HopByHopSigned:
		return errors.New("the Signers in its Claims must be AllSign, RelaysSign or HopByHopSigned")
	}
	return nil
}

// names refuses one that is not valid, that byzlab uses, or that has come before.
type names struct {
	what  string
	valid *regexp.Regexp
	rule  string
	taken []string
}

func (n *names) take(name string) error {
	switch {
	case !n.valid.MatchString(name):
		return fmt.Errorf("the %s %q has no valid name; %s", n.what, name, n.rule)
	case slices.Contains(n.taken, name):
		return fmt.Errorf("the name of the %s %q is in use already; choose another", n.what, name)
	}
	n.taken = append(n.taken, name)
	return nil
}

func words[S ~string](all []S) (texts []string) {
	for _, word := range all {
		texts = append(texts, string(word))
	}
	return texts
}

func validateSettings(d router.Definition) error {
	for name, value := range d.Parameters {
		if !keyName.MatchString(name) || math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("the parameter %q needs a name of a–z, digits and _, and a finite value", name)
		}
	}
	profile := newProfile(d)
	profile.FromUser = true
	standard := setting.Keys(expfile.ProtocolSettings(new(profile.Protocol()), setting.Network{}))
	return validateOptions(d.Options, slices.AppendSeq(append(standard, "name"), maps.Keys(d.Parameters)))
}

func validateOptions(options []router.Option, taken []string) error {
	keys := names{"option", keyName, keyRule, taken}
	for _, o := range options {
		if err := keys.take(o.Name); err != nil {
			return err
		}
		if err := validateOption(o); err != nil {
			return fmt.Errorf("the option %q: %w", o.Name, err)
		}
	}
	return nil
}

func validateOption(o router.Option) error {
	usual, least, most := o.Default, o.Least, o.Most
	var within bool
	switch usual.Type {
	case router.WordType:
		return validateWords(o)
	case router.BoolType:
		return nil
	case router.IntType:
		within = least.Int <= usual.Int && usual.Int <= most.Int
	case router.NumberType:
		within = least.Number <= usual.Number && usual.Number <= most.Number && !math.IsInf(usual.Number, 0)
	case router.DurationType:
		if least.Duration < 0 || most.Duration > units.MaxDuration {
			return errors.New("its bounds must be from 0 to 30 days")
		}
		within = least.Duration <= usual.Duration && usual.Duration <= most.Duration
	default:
		return errors.New("it has no type; make it with a function such as router.WordOption")
	}
	if !within {
		return errors.New("its default is not within its bounds; the order is default, least, most")
	}
	return nil
}

// validateWords allows for files, in which letter case and outer spaces do not count.
func validateWords(o router.Option) error {
	for i, word := range o.Words {
		if word == "" || word != strings.TrimSpace(word) {
			return fmt.Errorf("the word %q is empty, or has a space at one end", word)
		}
		if slices.ContainsFunc(o.Words[:i], func(other string) bool { return strings.EqualFold(other, word) }) {
			return fmt.Errorf("it has the word %q twice", word)
		}
	}
	if !slices.Contains(o.Words, o.Default.Word) {
		return errors.New("its default is not one of its words")
	}
	return nil
}

func (c *Catalog) validateAttacks(d router.Definition) error {
	reserved := slices.DeleteFunc(experiment.StandardFaultKinds(), experiment.FaultKind.Yields)
	kinds := names{"attack", experiment.ValidName, experiment.NameRule, words(reserved)}
	for _, f := range c.families {
		for _, a := range f.Attacks {
			kinds.taken = append(kinds.taken, string(a.Kind))
		}
	}
	for _, a := range d.Attacks {
		if err := kinds.take(a.Name); err != nil {
			return err
		}
		if a.New == nil {
			return fmt.Errorf("the attack %q needs New", a.Name)
		}
		if err := validateOptions(a.Options, expfile.FaultKeys()); err != nil {
			return fmt.Errorf("the attack %q: %w", a.Name, err)
		}
	}
	return nil
}

func validateProperties(d router.Definition) error {
	// A campaign reports panics as a property, and JUnit has a case for the outcome.
	taken := append(words(experiment.StandardProperties()), "panic", "outcome")
	properties := names{"property", experiment.ValidName, experiment.NameRule, taken}
	for _, p := range d.Properties {
		if err := properties.take(p.Name); err != nil {
			return err
		}
		if p.New == nil {
			return fmt.Errorf("the property %q needs New", p.Name)
		}
	}
	return nil
}

func validateMetrics(d router.Definition) error {
	metrics := names{what: "metric", valid: keyName, rule: keyRule}
	for _, m := range d.Metrics {
		if check.IsReservedMetric(m.Name) {
			metrics.taken = append(metrics.taken, m.Name)
		}
		if err := metrics.take(m.Name); err != nil {
			return err
		}
		if m.New == nil {
			return fmt.Errorf("the metric %q needs New", m.Name)
		}
	}
	return nil
}
