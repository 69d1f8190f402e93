package builtin_test

import (
	"strings"
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/study/campaign/campfile"
	"byzlab/router"
)

func TestASearchDrawsOnlyTheOptionsThatItIsAskedTo(t *testing.T) {
	d := vectors(vectorFormats["bare"])
	d.Options = []router.Option{router.BoolOption("named", "", false), router.BoolOption("other", "", false)}
	parse := func(text string) (campfile.File, error) {
		return campfile.Parse("search.yaml", []byte(text), catalogWith(t, d), campfile.Overrides{})
	}
	for text, want := range map[string]bool{"{protocols: own}": false, "{protocols: own, vary: named}": true} {
		c, err := parse(text)
		testkit.Must(t, err)
		var named, other bool
		for number := range 30 {
			x, err := c.Scenario(number+1, time.Millisecond)
			testkit.Must(t, err)
			named = named || x.Protocol.Options.Bool("named")
			other = other || x.Protocol.Options.Bool("other")
		}
		if named != want || other {
			t.Errorf("%s: named was drawn: %v, and other: %v", text, named, other)
		}
	}
	for text, want := range map[string]string{
		"{protocols: own, vary: nmaed}":         `"nmaed"`,
		"{protocols: {name: own}, vary: named}": "bare name",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
