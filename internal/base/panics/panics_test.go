package panics_test

import (
	"testing"

	"byzlab/internal/base/panics"
)

func TestAPanicIsReadFromARoutersLastWords(t *testing.T) {
	const log = `panic: runtime error: index out of range [3] with length 3
goroutine 1 [running]:
byzlab/router/br.(*relay).answer(0xc000012345, {0x1, 0x2})
	/src/router/br/relay.go:120 +0x1d
main.main()
	/src/main.go:5 +0x13`
	const want = "panic in br.(*relay).answer at relay.go:120: runtime error: index out of range [3] with length 3"
	if err := panics.Parse(log); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
	if err := panics.Parse("there is no need to panic: all is well"); err != nil {
		t.Errorf("got %v", err)
	}
}
