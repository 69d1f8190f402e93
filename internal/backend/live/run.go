package live

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"byzlab/internal/backend"
	"byzlab/internal/control"
	"byzlab/internal/experiment"
	"byzlab/internal/trace"
	"byzlab/keys"
	"byzlab/topologies"
)

const (
	pollInterval = 10 * time.Millisecond
	// reportingLag is how long to wait for a router's events before taking a message for overdue.
	reportingLag   = 5 * control.FlushInterval
	removalTimeout = 10 * time.Minute
	// sideChannelBacklog holds a burst of the largest window.
	sideChannelBacklog = 1 << 16
)

// Parallelism is how many routers or links are worked on at once.
func Parallelism() int { return 2 * runtime.NumCPU() }

type lab struct {
	backend.Job
	platform Platform
	fail     context.CancelCauseFunc
	origin   time.Time

	// sessions holds nil for a router that is down.
	sessions []atomic.Pointer[session]
	readers  sync.WaitGroup
	halts    chan halt

	dealing sync.Mutex
	dealer  *keys.Dealer

	recording sync.Mutex
	crashes   map[topologies.ID][]trace.Event

	// rewiring lets one router at a time leave or join the running network.
	rewiring sync.Mutex
}

// Run runs a job on a platform, and removes the platform whatever happens.
func Run(ctx context.Context, job backend.Job, platform Platform) (trace.Footer, error) {
	routers := len(job.Experiment.Graph.Routers())
	runCtx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	l := &lab{
		Job: job, platform: platform, fail: fail, sessions: make([]atomic.Pointer[session], routers),
		halts: make(chan halt, routers), crashes: map[topologies.ID][]trace.Event{},
	}
	var footer trace.Footer
	lap := stopwatch()
	err := l.up(runCtx)
	footer.Seconds.Up = lap()
	if err == nil {
		footer.Ending, err = l.run(runCtx)
		footer.Seconds.Run = lap()
	}
	if err != nil {
		footer.Ending = trace.HostFailed
		if cause := context.Cause(runCtx); cause != nil {
			err = cause
		}
		if ctx.Err() != nil {
			footer.Ending = trace.Interrupted
		}
	}
	err = errors.Join(err, l.down(ctx))
	footer.Seconds.Down = lap()
	return footer, err
}

func stopwatch() func() float64 {
	last := time.Now()
	return func() float64 {
		previous := last
		last = time.Now()
		return last.Sub(previous).Seconds()
	}
}

// ForEach calls do for the numbers below n, a few at a time, until one fails. It waits for all that it started.
func ForEach(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(Parallelism())
	for i := 0; i < n && groupCtx.Err() == nil; i++ {
		group.Go(func() error { return do(groupCtx, i) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

// everyRouter calls do for each router that is up.
func (l *lab) everyRouter(ctx context.Context, do func(context.Context, *session) error) error {
	return ForEach(ctx, len(l.sessions), func(ctx context.Context, id int) error {
		if s := l.sessions[id].Load(); s != nil {
			return do(ctx, s)
		}
		return nil
	})
}

func (l *lab) up(ctx context.Context) (err error) {
	if l.dealer, err = keys.NewRandomDealer(l.Experiment.Protocol.Signature, len(l.sessions)); err != nil {
		return err
	}
	l.Progress.Begin(backend.Starting, len(l.sessions))
	if err := ForEach(ctx, len(l.sessions), func(ctx context.Context, id int) error {
		defer l.Progress.Advance(1)
		return l.boot(ctx, topologies.ID(id), nil)
	}); err != nil {
		return err
	}
	links := len(l.Experiment.Graph.Links())
	l.Progress.Begin(backend.Wiring, links)
	if err := ForEach(ctx, links, func(ctx context.Context, link int) error {
		defer l.Progress.Advance(1)
		return l.platform.Connect(ctx, topologies.LinkID(link))
	}); err != nil {
		return err
	}
	return l.everyRouter(ctx, l.introduce)
}

// boot starts a router and gives it its keys.
func (l *lab) boot(ctx context.Context, id topologies.ID, crashes []experiment.FaultID) error {
	x, log := l.Experiment, &logTail{}
	channel, err := l.platform.Launch(ctx, id, log)
	partners, backlog := x.Partners(id), 4
	if len(partners) > 0 {
		backlog = sideChannelBacklog
	}
	s := newSession(id, x.Graph.Name(id), channel, log, backlog)
	if err != nil {
		return s.failure(err)
	}
	l.sessions[id].Store(s)
	l.readers.Go(s.write)
	l.readers.Go(func() {
		s.err = s.read(func(r control.Report) error { return l.handle(s, r) })
		if !s.released.Load() {
			l.fail(s.err)
		}
		close(s.closed)
	})
	hello, err := s.await(ctx)
	if err != nil {
		return err
	}
	if err := l.platform.Greeted(ctx, id, hello); err != nil {
		return s.failure(err)
	}
	setup := &control.Setup{
		Routers: x.Graph.Routers(), Links: x.Graph.Links(), Script: x.Script, Settings: l.Settings,
		Epoch: uint64(len(crashes) + 1), Crashes: crashes,
	}
	l.dealing.Lock()
	setup.Keys = l.dealer.Bundle(id)
	for _, partner := range partners {
		setup.Partners = append(setup.Partners, l.dealer.Bundle(partner))
	}
	l.dealing.Unlock()
	return s.call(ctx, control.Command{Verb: control.Boot, Setup: setup})
}

// introduce tells a router where its neighbours are.
func (l *lab) introduce(ctx context.Context, s *session) error {
	peers := map[topologies.ID]netip.AddrPort{}
	for _, n := range l.Experiment.Graph.Neighbours(s.id) {
		if l.sessions[n.Router].Load() != nil {
			peers[n.Router] = l.platform.Address(n.Link, n.Router)
		}
	}
	return s.call(ctx, control.Command{Verb: control.Peers, Peers: peers})
}

func (l *lab) start(ctx context.Context, s *session) error {
	return s.send(ctx, control.Command{Verb: control.Start, Origin: l.origin.Add(s.clockOffset).UnixNano()})
}

func (l *lab) handle(s *session, r control.Report) error {
	switch r.Verb {
	case control.Events:
		return l.record(s, r.Events)
	case control.Tunnel:
		if !l.Experiment.Graph.Has(r.Partner) {
			return fmt.Errorf("it tunnelled to router number %d, which does not exist", r.Partner)
		}
		if partner := l.sessions[r.Partner].Load(); partner != nil {
			select {
			case partner.commands <- control.Command{Verb: control.Tunnel, Packet: r.Packet}:
			default: // waiting could deadlock two colluders
				return l.record(s, []trace.Event{{Time: max(0, time.Since(l.origin)), Kind: trace.Overflow, Count: 1}})
			}
		}
		return nil
	case control.Halted:
		return l.halted(s)
	default:
		return fmt.Errorf("it sent report %d, which is unknown", r.Verb)
	}
}

func (l *lab) record(s *session, events []trace.Event) error {
	l.recording.Lock()
	defer l.recording.Unlock()
	for i := range events {
		e := &events[i]
		e.Router = s.id
		if err := e.Validate(l.Experiment); err != nil {
			return fmt.Errorf("it reported a broken %s event: %w", e.Kind, err)
		}
		if e.Kind == trace.Crash {
			l.crashes[s.id] = append(l.crashes[s.id], *e)
		}
		l.Recorder.Record(e)
	}
	return nil
}

// run lets traffic flow until it is settled, then stops the routers in two
// steps: none exits until all have stopped their timers.
func (l *lab) run(ctx context.Context) (trace.Ending, error) {
	// The lead lets every router hear of the start before it comes.
	l.origin = time.Now().Add(20*time.Millisecond + time.Duration(len(l.sessions))*500*time.Microsecond)
	if err := l.everyRouter(ctx, l.start); err != nil {
		return "", err
	}
	l.Progress.Begin(backend.Traffic, l.Experiment.Messages())
	ending, err := l.watch(ctx)
	if err == nil {
		err = l.everyRouter(ctx, func(ctx context.Context, s *session) error {
			return s.call(ctx, control.Command{Verb: control.Stop})
		})
	}
	if err == nil {
		err = l.everyRouter(ctx, func(ctx context.Context, s *session) error {
			s.released.Store(true)
			return s.call(ctx, control.Command{Verb: control.Exit})
		})
	}
	return ending, err
}

// watch carries out crashes until the run is over.
func (l *lab) watch(ctx context.Context) (trace.Ending, error) {
	over := make(chan struct{})
	var crashing sync.WaitGroup
	defer crashing.Wait()
	defer close(over)
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return "", context.Cause(ctx)
		case h := <-l.halts:
			crashing.Go(func() {
				if err := l.crash(ctx, h, over); err != nil {
					l.fail(err)
				}
			})
			continue
		case <-ticker.C:
		}
		now := time.Since(l.origin)
		l.recording.Lock()
		finished, err := l.Recorder.Finished(now - reportingLag)
		l.recording.Unlock()
		switch {
		case err != nil:
			return "", err
		case finished:
			return trace.Settled, nil
		case l.Experiment.Duration > 0 && now >= l.Experiment.Duration:
			return trace.OutOfTime, nil
		}
	}
}

// down must finish even when the run was interrupted.
func (l *lab) down(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removalTimeout)
	defer cancel()
	for i := range l.sessions {
		if s := l.sessions[i].Load(); s != nil {
			s.released.Store(true)
			_ = s.channel.Close() // the router is about to be removed in any case
		}
	}
	err := l.platform.Remove(ctx, l.Progress)
	l.readers.Wait()
	return err
}
