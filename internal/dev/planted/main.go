// Command planted measures the judges and the default search with bugs that it plants in the protocols, as
// docs/planted-bugs.md describes.
//
//	bug.go      the files in bugs/
//	weave.go    how a Go file gets its bugs
//	build.go    one orchestrator, subject/, with all of them
//	child.go    a process of that orchestrator
//	trial.go    one bug against the sound protocol
//	measure.go  all bugs
//	table.go    the output
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"syscall"
	"time"
)

const defaultTimeout = time.Minute

type options struct {
	only           *regexp.Regexp
	scenarios      span
	workers        int
	timeout        time.Duration
	protocol, keep string
}

func main() {
	o, err := parseFlags()
	exitOnError(err, 2)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = measure(ctx, o, os.Stdout)
	stop()
	exitOnError(err, 1)
}

func parseFlags() (o options, err error) {
	only := flag.String("only", "", "try only the bugs whose GROUP/NAME matches this `expression`")
	flag.IntVar(&o.scenarios.last, "scenarios", 5000, "give up on a bug after the scenario with this `number`")
	flag.IntVar(&o.scenarios.first, "from", 1, "begin at the scenario with this `number`")
	flag.IntVar(&o.workers, "workers", runtime.GOMAXPROCS(0), "how many bugs to try at once")
	flag.DurationVar(&o.timeout, "timeout", defaultTimeout, "how long one run may take")
	flag.StringVar(&o.protocol, "protocol", "", "search the protocol with this `name` in place of each bug's own")
	flag.StringVar(&o.keep, "keep", "", "leave the orchestrator and the counterexamples in this `directory`")
	flag.Parse()
	switch {
	case flag.NArg() > 0:
		return o, errors.New("there are no arguments; choose bugs with -only")
	case o.scenarios.first < 1, o.scenarios.first > o.scenarios.last:
		return o, errors.New("-from must be between 1 and -scenarios")
	case o.workers < 1, o.timeout <= 0:
		return o, errors.New("-workers and -timeout must be above 0")
	}
	o.only, err = regexp.Compile(*only)
	return o, err
}

func exitOnError(err error, code int) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "planted:", err)
		os.Exit(code)
	}
}
