// Command bench measures byzlab beside its baselines, as docs/performance.md describes.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"syscall"
	"time"

	"byzlab/internal/base/owner"
)

// A group is some rows that share their runs.
type group struct {
	name    string
	measure func(*bench) error
}

func groups() []group {
	return []group{
		{"containers", (*bench).containers},
		{"processes", (*bench).processes},
		{"campaign", (*bench).campaign},
		{"programs", (*bench).programs},
		{"latency", (*bench).latency},
		{"throughput", (*bench).throughput},
		{"idle", (*bench).idle},
		{"growth", (*bench).growth},
		{"scale-sim", (*bench).scaleSim},
		{"scale-processes", (*bench).scaleProcesses},
		{"scale-containers", (*bench).scaleContainers},
	}
}

func main() {
	if len(os.Args) == 3 && os.Args[1] == relayArgument {
		exitOnError(relay(os.Args[2]))
		return
	}
	only := flag.String("only", "", "measure only the groups whose names match this `expression`")
	runs := flag.Int("runs", 5, "how many runs each median is of")
	soak := flag.Duration("soak", 0,
		"in place of the rows, keep 50 containers busy for this long while faults come and go")
	flag.Parse()
	chosen, err := regexp.Compile(*only)
	exitOnError(err)
	badSoak := *soak != 0 && (*soak < 10*time.Second || *soak > 24*time.Hour)
	if *runs < 1 || flag.NArg() > 0 || badSoak {
		exitOnError(errors.New("-runs must be at least 1 and -soak from 10s to 24h, and there is no other argument"))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = measure(ctx, chosen, *runs, *soak)
	stop()
	exitOnError(err)
}

func exitOnError(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// measure goes on after a group that this machine cannot run.
func measure(ctx context.Context, chosen *regexp.Regexp, runs int, soak time.Duration) (err error) {
	b := &bench{ctx: ctx, runs: runs}
	if b.dir, err = owner.TempDir("bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if err := b.build(); err != nil {
		return err
	}
	if soak > 0 {
		return b.soak(soak)
	}
	fmt.Println(tableHead)
	measured := false
	for _, g := range groups() {
		if chosen.MatchString(g.name) && ctx.Err() == nil {
			if failure := g.measure(b); failure != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", g.name, failure))
			}
			measured = true
		}
	}
	if !measured {
		return fmt.Errorf("no group matches %q", chosen)
	}
	return err
}
