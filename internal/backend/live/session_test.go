package live

import (
	"testing"
	"time"

	"byzlab/internal/dev/testkit"
	"byzlab/internal/node/control"
)

func TestARouterWhoseClockIsWrongStartsWithTheOthers(t *testing.T) {
	for _, wrong := range []time.Duration{0, time.Hour, -72 * time.Hour} {
		l := &lab{origin: time.Now()}
		s := newSession(l, 0, nil, &LogTail{})
		go func() {
			<-s.commands.ready
			s.answers <- control.Report{Verb: control.Done, Clock: time.Now().Add(wrong).UnixNano()}
		}()
		testkit.Must(t, s.call(t.Context(), control.Command{Verb: control.Peers}))
		l.start(s)
		off := time.Unix(0, s.commands.takeAll()[1].Origin).Sub(l.origin.Add(wrong)).Abs()
		if off > l.clockError/2 || (l.clockError == 0) != (wrong == 0) {
			t.Errorf("with a clock wrong by %v, it starts %v off, and the stated error is %v", wrong, off, l.clockError)
		}
	}
}
