package live

import (
	"testing"
	"time"

	"byzlab/internal/control"
	"byzlab/internal/testkit"
)

func TestARouterWhoseClockIsWrongStartsWithTheOthers(t *testing.T) {
	for _, wrong := range []time.Duration{0, time.Hour, -72 * time.Hour} {
		l, s := &lab{origin: time.Now()}, newSession(0, "r", nil, &logTail{}, 1)
		go func() {
			<-s.commands
			s.answers <- control.Report{Verb: control.Done, Clock: time.Now().Add(wrong).UnixNano()}
		}()
		testkit.Must(t, s.call(t.Context(), control.Command{Verb: control.Peers}))
		testkit.Must(t, l.start(t.Context(), s))
		off := time.Unix(0, (<-s.commands).Origin).Sub(l.origin.Add(wrong)).Abs()
		if off > l.clockError/2 || (l.clockError == 0) != (wrong == 0) {
			t.Errorf("with a clock wrong by %v, it starts %v off, and the stated error is %v", wrong, off, l.clockError)
		}
	}
}
