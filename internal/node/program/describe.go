package program

import (
	"math"
	"slices"
	"strings"

	"byzlab/internal/base/input"
	"byzlab/internal/base/jsontext"
	"byzlab/internal/spec/experiment"
	"byzlab/router"
)

// A description is what a program says of its protocol.
type description struct {
	// Definition has no New yet.
	router.Definition
	// dormant says that a router does nothing until a message or a packet comes to it.
	dormant bool
}

var describeKeys = []string{
	"do", "name", "claims", "parameters", "proactive", "rounds", "bisects", "deltas_per_hop", "signings_per_hop",
	"signers", "receipts", "reports_attempts", "retries",
}

var signerWords = []string{router.AllSign: "all", router.RelaysSign: "relays", router.HopByHopSigned: "hop-by-hop"}

// readDescription reads a describe action.
func readDescription(a *action) description {
	flag := func(key string) bool { return a.optional(key, jsontext.Bool).IsTrue() }
	d := router.Definition{
		Name:            a.required("name", jsontext.String).Text(),
		Claims:          readClaims(a),
		Proactive:       flag("proactive"),
		ReportsAttempts: flag("reports_attempts"),
		Retries:         flag("retries"),
	}
	d.Claims.Bisects = flag("bisects")
	d.Claims.Receipts = flag("receipts")
	if !experiment.ValidName.MatchString(d.Name) {
		a.refuse("its protocol cannot be named %s; %s", quote(d.Name), experiment.NameRule)
	}
	for key, value := range a.optional("parameters", jsontext.Object).Members() {
		if number, isNumber := value.Real(); !isNumber {
			d.Options = append(d.Options, readOption(a, key.Text(), value))
		} else if d.Parameters == nil {
			d.Parameters = map[string]float64{key.Text(): number}
		} else {
			d.Parameters[key.Text()] = number
		}
	}
	// Some languages write an object's keys in any order, and a search draws the options in theirs.
	slices.SortFunc(d.Options, func(o, p router.Option) int { return strings.Compare(o.Name, p.Name) })
	return description{Definition: d, dormant: string(a.text.Get("proactive")) == "false"}
}

func readClaims(a *action) (c router.Claims) {
	claims := map[experiment.Property]*bool{
		experiment.Liveness: &c.Liveness, experiment.Safety: &c.Safety,
		experiment.Detection: &c.Detection, experiment.Accuracy: &c.Accuracy,
	}
	names := []experiment.Property{experiment.Liveness, experiment.Safety, experiment.Detection, experiment.Accuracy}
	for item := range a.required("claims", jsontext.List).Items() {
		if claim := claims[experiment.Property(item.Text())]; claim != nil {
			*claim = true
		} else {
			a.refuse("it claims %s, which is no property%s", quote(string(item)), input.Hint(item.Text(), names))
		}
	}
	if c == (router.Claims{}) {
		a.refuse("it claims nothing, so nothing would be checked; list some of %s", input.Join(names))
	}
	c.Rounds = readCount(a, "rounds")
	c.DeltasPerHop = readCount(a, "deltas_per_hop")
	c.SigningsPerHop = readCount(a, "signings_per_hop")
	if word := a.optional("signers", jsontext.String); word != nil {
		i := slices.Index(signerWords, word.Text())
		if i < 0 {
			a.refuse(`"signers" cannot be %s%s`, quote(word.Text()), input.Hint(word.Text(), signerWords))
		}
		c.Signers = router.Signers(max(0, i))
	}
	return c
}

func readCount(a *action, key string) int {
	value := a.optional(key, jsontext.Number)
	count, isWhole := value.Whole()
	if value != nil && (!isWhole || count < 0 || count > experiment.MaxClaim) {
		a.refuse("%q must be a whole number from 0 to %d", key, experiment.MaxClaim)
	}
	return int(count)
}

// readOption reads a parameter that is more than a plain number.
func readOption(a *action, name string, value jsontext.Value) router.Option {
	switch value.Kind() {
	case jsontext.Bool:
		return router.BoolOption(name, "", value.IsTrue())
	case jsontext.List:
		var words []string
		for item := range value.Items() {
			words = append(words, a.expect(name, item, jsontext.String).Text())
		}
		if len(words) > 0 {
			return router.WordOption(name, "", words[0], words[1:]...)
		}
	case jsontext.Object:
		if option, valid := boundedOption(name, value); valid {
			return option
		}
	default:
	}
	a.refuse("the parameter %s must be a number, true or false, a list of words with the default first, "+
		`or an object of the numbers "default", "least" and "most"`, quote(name))
	return router.Option{}
}

func boundedOption(name string, bounds jsontext.Value) (option router.Option, valid bool) {
	help := bounds.Get("help").Text()
	whole := bounds.Get("whole").IsTrue()
	var numbers [3]float64
	for i, key := range []string{"default", "least", "most"} {
		numbers[i], valid = bounds.Get(key).Real()
		if !valid || math.Abs(numbers[i]) > jsontext.MaxWhole || (whole && numbers[i] != math.Trunc(numbers[i])) {
			return router.Option{}, false
		}
	}
	if whole {
		return router.IntOption(name, help, int(numbers[0]), int(numbers[1]), int(numbers[2])), true
	}
	return router.NumberOption(name, help, numbers[0], numbers[1], numbers[2]), true
}

// unknownKeys returns a remark for each key of a describe action that means nothing here. It may be a slip of the pen.
func unknownKeys(a *action) (remarks []string) {
	for key := range a.text.Members() {
		if name := key.Text(); !slices.Contains(describeKeys, name) {
			remarks = append(remarks,
				"describes itself with the key "+quote(name)+", which is ignored"+input.Hint(name, describeKeys[1:]))
		}
	}
	return remarks
}
